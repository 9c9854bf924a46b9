import { type AppOptions, openApp, startAnteroom } from '../anteroom.ts'
import { rootFeature } from '../features/pages/index.ts'
import { listen, stopOnSignal } from '../platform/http-server.ts'
import { findServerSettings, resolveFound, type ServerFlags } from './settings.ts'

export async function serve(flags: ServerFlags): Promise<void> {
  await runServer({ ...resolveFound(await findServerSettings(flags)), moreFeatures: [rootFeature] })
}

export async function runServer(options: AppOptions): Promise<void> {
  const { host, port, baseUrl, limits } = options.settings
  const app = await openApp(options)
  const auth = await startAnteroom(app)
  const server = await listen(auth.fetch, { host, port, log: app.log, ...limits }).catch(async (error: unknown) => {
    await auth.close()
    throw error
  })
  app.log.info({ host, port: server.port, baseUrl }, 'Listening')

  stopOnSignal(app.log, async () => {
    app.log.info({}, 'Stopping')
    await server.stop()
    await auth.close()
  })
}

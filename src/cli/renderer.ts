import { listen, stopOnSignal } from '../platform/http-server.ts'
import { openLog } from '../platform/log.ts'
import { findSettingsFile, loadEnvironmentFile, readSettingsFile } from '../platform/settings-files.ts'
import { checkRoutes, createRenderer } from '../render/index.ts'
import { resolveRendererSettings, type Settings } from '../render/settings.ts'
import { describeStore } from '../render/stores/store.ts'
import { print, printable } from './terminal.ts'

const REQUEST_SECONDS = 30
const SILENCE_SECONDS = 120

/** The settings file under the environment. Nothing of the account server's is read but the variables named here. */
async function findRendererSettings(): Promise<Settings> {
  const folder = process.cwd()
  const file = findSettingsFile(folder, 'anteroom.render')
  if (!file) throw new Error(`There is no anteroom.render.ts, .js, .mjs or .json in ${folder}. It names the routes.`)

  const variables = loadEnvironmentFile(folder)
  const overrides = Object.entries({
    host: variables.HOST,
    port: variables.PORT && Number(variables.PORT),
    baseUrl: variables.BASE_URL,
    loginUrl: variables.LOGIN_URL,
    storeUrl: variables.RENDER_STORE_URL,
    templateDirs: variables.TEMPLATE_DIRS && readFolders(variables.TEMPLATE_DIRS),
    logLevel: variables.LOG_LEVEL?.toLowerCase(),
  })
  return resolveRendererSettings({
    storeUrl: variables.REDIS_URL || undefined,
    ...(await readSettingsFile(file)),
    ...Object.fromEntries(overrides.filter(([, value]) => value !== undefined && value !== '')),
  })
}

function readFolders(text: string): unknown {
  if (!text.startsWith('[')) return text.split(',').map((folder) => folder.trim())
  try {
    return JSON.parse(text)
  } catch {
    throw new Error('TEMPLATE_DIRS is not valid JSON; use ["a", "b"] or a,b.')
  }
}

export async function checkRenderer(): Promise<void> {
  const checks = await checkRoutes(await findRendererSettings())
  for (const check of checks)
    print(printable(check.ok ? `ok      ${check.path}` : `FAILED  ${check.path}  ${check.problem}`))

  const failures = checks.filter(({ ok }) => !ok).length
  if (failures > 0) throw new Error(`${failures} of ${checks.length} routes failed.`)
}

export async function serveRenderer({ samples = false }: { samples?: boolean }): Promise<void> {
  const settings = await findRendererSettings()
  const { host, port, logLevel, logger = openLog(logLevel) } = settings
  const useSamples = samples || settings.useSamples
  const renderer = await createRenderer({ ...settings, logger, useSamples })
  const limits = { requestSeconds: REQUEST_SECONDS, silenceSeconds: settings.sourceSeconds + SILENCE_SECONDS }
  const server = await listen(renderer.fetch, { host, port, log: logger, ...limits }).catch(async (error: unknown) => {
    await renderer.close()
    throw error
  })
  logger.info(
    { host, port: server.port, store: useSamples ? 'samples' : describeStore(settings.storeUrl) },
    'Listening',
  )

  stopOnSignal(logger, async () => {
    await server.stop()
    await renderer.close()
  })
}

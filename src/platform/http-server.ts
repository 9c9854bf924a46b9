import { once } from 'node:events'
import { createServer, type Server, STATUS_CODES } from 'node:http'
import type { Duplex } from 'node:stream'
import { getRequestListener, RequestError } from '@hono/node-server'
import { describeError, errorCode, type Log } from './log.ts'

type Handler = Parameters<typeof getRequestListener>[0]

export interface ServerOptions {
  host: string
  port: number
  /** How long a client may take to send its whole request. */
  requestSeconds: number
  /** How long a request may pass with no byte in either direction. It frees what a client does not read. */
  silenceSeconds: number
  log: Log
}

export interface RunningServer {
  port: number
  /** Takes no new request, and waits for those in flight. */
  stop(): Promise<void>
}

const DRAIN_MS = 20_000
/** Longer than the minute for which load balancers keep an idle connection, so that they close it first. */
const KEEP_ALIVE_MS = 65_000

export async function listen(handler: Handler, options: ServerOptions): Promise<RunningServer> {
  const { host, port, requestSeconds, silenceSeconds, log } = options
  const requestTimeout = Math.ceil(requestSeconds * 1000)
  const limits = {
    requestTimeout,
    headersTimeout: requestTimeout,
    connectionsCheckingInterval: 1000,
    keepAliveTimeout: KEEP_ALIVE_MS,
  }
  function errorHandler(error: unknown): Response {
    // That is a request of which no URL can be made.
    const status = error instanceof RequestError ? 400 : 500
    if (status === 500) log.error({ error: describeError(error) }, 'A request failed')
    return Response.json(envelope(status), { status })
  }
  const server = createServer({ ...limits, requireHostHeader: false }, getRequestListener(handler, { errorHandler }))
  server.on('clientError', refuseMalformed).setTimeout(Math.ceil(silenceSeconds * 1000))

  try {
    await once(server.listen(port, host), 'listening')
  } catch (cause) {
    const reason =
      errorCode(cause) === 'EADDRINUSE'
        ? 'another program is using it. Stop that, or set PORT to another'
        : `${errorCode(cause)}. Set HOST or PORT to another`
    throw new Error(`Cannot listen on ${host} port ${port}: ${reason}.`, { cause })
  }
  const address = server.address()
  return { port: typeof address === 'object' && address ? address.port : port, stop: () => drain(server) }
}

/** Runs `stop` on the first SIGTERM or SIGINT. A second one ends the process at once. */
export function stopOnSignal(log: Log, stop: () => Promise<void>): void {
  const signals = ['SIGTERM', 'SIGINT']
  const onSignal = (): void => {
    for (const signal of signals) process.off(signal, onSignal)
    // A connection to a mail server that hangs would otherwise hold the process.
    stop().then(
      () => process.exit(),
      (error: unknown) => {
        log.error({ error: describeError(error) }, 'Stopping failed')
        process.exit(1)
      },
    )
  }
  for (const signal of signals) process.on(signal, onSignal)
}

async function drain(server: Server): Promise<void> {
  const closed = once(server.close(), 'close')
  // A kept-alive connection becomes idle only once its reply is out.
  const sweeper = setInterval(() => server.closeIdleConnections(), 50)
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS)
  await closed
  clearInterval(sweeper)
  clearTimeout(deadline)
}

function envelope(status: number): Record<string, unknown> {
  return {
    status,
    errors: [{ message: `${STATUS_CODES[status]}.`, code: status === 500 ? 'server_error' : 'bad_request' }],
  }
}

function refuseMalformed(error: Error, socket: Duplex): void {
  const status = { HPE_HEADER_OVERFLOW: 431, ERR_HTTP_REQUEST_TIMEOUT: 408 }[errorCode(error) ?? ''] ?? 400
  const body = JSON.stringify(envelope(status))
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: application/json`
  if (socket.writable) socket.write(`${head}\r\ncontent-length: ${body.length}\r\n\r\n${body}`)
  socket.destroy()
}

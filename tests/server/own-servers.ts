// Databases that a test may stop, freeze and restart, since they are its own.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'
import { makeFolder } from '../support/files.ts'
import { eventually } from '../support/mailbox.ts'
import { freePort } from '../support/ports.ts'
import { POSTGRES_SERVER, REDIS_SERVER } from '../support/services.ts'

async function startUntilReady(program, args, options, lastSignal) {
  const child = spawn(program, args, options)
  const exited = once(child, 'exit')
  const stop = (signal) => child.kill(signal) && exited
  onTestFinished(() => stop(lastSignal))
  let output = ''
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output += chunk
    })
  }
  await eventually(() => /ready to accept/i.test(output), `${program} to start`)
  return { child, stop }
}

export async function startRedis(port) {
  const args = ['--port', String(port), '--bind', '127.0.0.1', '--save', '']
  const { child, stop } = await startUntilReady(REDIS_SERVER, args, { cwd: makeFolder() }, 'SIGKILL')
  return { url: `redis://127.0.0.1:${port}`, child, kill: () => stop('SIGKILL') }
}

export async function startPostgres() {
  const [folder, port] = [makeFolder(), await freePort()]
  // It refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'nobody']))
  const owner = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined
  if (owner) chownSync(folder, owner.uid, owner.gid)
  const options = { cwd: folder, env: { LC_ALL: 'C' }, ...owner }
  const setup = ['-D', 'data', '-U', 'tests', '-A', 'trust', '-E', 'UTF8', '--no-sync']
  execFileSync(join(dirname(POSTGRES_SERVER), 'initdb'), setup, options)

  let running = null
  async function start() {
    const args = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', folder, '-F']
    running = await startUntilReady(POSTGRES_SERVER, args, options, 'SIGQUIT')
  }
  await start()
  return {
    url: `postgres://tests@127.0.0.1:${port}/postgres`,
    socketUrl: `postgres://tests@localhost/postgres?host=${folder}&port=${port}`,
    start,
    /** As `pg_ctl restart` does: open connections are ended. */
    stop: () => running.stop('SIGINT'),
  }
}

/** Stands before a database, to lose its connections as a failover does: with no word to either end. */
export async function startRelay(databaseUrl) {
  const url = new URL(databaseUrl)
  const target = { host: url.hostname, port: Number(url.port || 5432) }
  const sockets = new Set()
  const relay = createServer((inner) => {
    const outer = connect(target)
    for (const socket of [inner, outer]) sockets.add(socket.on('error', () => {}))
    inner.pipe(outer).pipe(inner)
  })
  await once(relay.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    relay.close()
    for (const socket of sockets) socket.destroy()
  })
  url.host = `127.0.0.1:${relay.address().port}`
  return {
    url: url.href,
    silenceOpenConnections() {
      for (const socket of sockets) socket.unpipe()
    },
  }
}

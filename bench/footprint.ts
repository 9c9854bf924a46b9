// Start-up and idle memory against better-auth, and memory over a soak with ever-new addresses and IPs.
import { setTimeout as sleep } from 'node:timers/promises'
import { emailOf, newVisitor } from './support/crowd.ts'
import { applyLoad, httpRequest } from './support/load.ts'
import { interleave, printRatio } from './support/rounds.ts'
import { newSqliteUrl, PASSWORD, PATHS, PROGRAMS, startServer } from './support/servers.ts'

/** SQLite's page caches, which have a limit, fill during the first third. */
const SOAK_VISITORS = 90_000
const MOST_SLICES = 120

const idleMb = { anteroom: [] as number[], betterAuth: [] as number[] }

/** Milliseconds from the start of the process to its first answer to a session check, on an existing database. */
async function starterOf(name: keyof typeof PATHS): Promise<() => Promise<number>> {
  const env = { DATABASE_URL: newSqliteUrl() }
  await (await startServer(PROGRAMS[name], { ...env, MIGRATE: 'on' })).stop()
  return async () => {
    const startedAt = performance.now()
    const server = await startServer(PROGRAMS[name], env, { probePath: PATHS[name].session })
    const elapsedMs = performance.now() - startedAt
    await sleep(1500)
    idleMb[name].push(server.residentMb())
    await server.stop()
    return elapsedMs
  }
}

async function soak(): Promise<void> {
  const server = await startServer(PROGRAMS.anteroom, { DATABASE_URL: newSqliteUrl() })
  const paths = ['auth/signup', 'auth/login', ...Array(4).fill(['auth/code/request', 'auth/password/request']).flat()]
  let count = 0
  const next = (): string =>
    httpRequest(`/_allauth/app/v1/${paths[++count % paths.length]}`, newVisitor(), {
      email: emailOf(count),
      password: PASSWORD,
    })

  const samples: number[] = []
  while (count < SOAK_VISITORS && samples.length < MOST_SLICES) {
    await applyLoad({ port: server.port, next, expected: /^HTTP\/1.1 (200|40[01])/, connections: 8, seconds: 10 })
    samples.push(server.residentMb())
  }
  const third = Math.floor(samples.length / 3)
  printRatio(
    `Soak of ${count} visitors, last third to middle`,
    samples.slice(-third),
    samples.slice(-2 * third, -third),
    'MB',
  )
}

console.log('Footprint')
const startMs = await interleave({ anteroom: await starterOf('anteroom'), betterAuth: await starterOf('betterAuth') })
printRatio('Time to start, to better-auth', startMs.anteroom, startMs.betterAuth, 'ms')
printRatio('Idle memory, to better-auth', idleMb.anteroom.slice(1), idleMb.betterAuth.slice(1), 'MB')
await soak()
process.exit()

import { join } from 'node:path'
import { expect, test } from 'vitest'
import { makeFolder } from '../support/files.ts'
import { freePort } from '../support/ports.ts'
import { runAnteroom } from '../support/processes.ts'
import { DJANGO_KEY, session, toJsonLines, user, writeSqlite } from './django-site.ts'

const ada = user('ada-1', 'ada')

test('`import django` reports, saves unless told otherwise, and keeps old ids', async () => {
  const twin = user('ada-2', 'ADA', { email: '' })
  const odd = user('odd', 'line\nbreak\x1b[2J', { email: 'none' })
  const folder = makeFolder({ 'site.jsonl': toJsonLines([ada, twin, odd, session('cookie', ada)]) })
  const run = (...args) => runAnteroom(args, { folder, env: { DJANGO_SECRET_KEY: DJANGO_KEY } })

  expect(await run('import', 'django', 'site.jsonl', '--dry-run')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('nothing was saved'),
  })
  expect(await run('import', 'django', 'site.jsonl', '--strict')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Nothing was saved'),
  })
  const { code, stdout, stderr } = await run('import', 'django', 'site.jsonl')
  expect(code).toBe(0)
  expect(stderr).toContain('SECRET_KEY is not set, so secrets are encrypted with the key in')
  expect(stdout).toContain('Left out auth_user ada-2 (ADA): The username "ADA" is taken')
  expect(stdout).toContain('Left out auth_user odd (line break\ufffd[2J)')
  expect(stdout).toMatch(/^users +2 +1\n.*\nsessions +1 +0$/m)
  expect((await run('users', 'old-ids')).stdout).toBe('old_id\tid\nada-1\t1\nodd\t2\n')
})

test('`users import` takes its options', async () => {
  const folder = makeFolder({ 'users.csv': 'Who,Since\nada,01/02/2020\n' })
  const options = ['--map', 'Who=username', '--map', 'Since=date_joined', '--date-order', 'dmy']

  expect((await runAnteroom(['users', 'import', 'users.csv', ...options], { folder })).code).toBe(0)
  const { stdout } = await runAnteroom(['users', 'list', '--json'], { folder })
  expect(JSON.parse(stdout)).toMatchObject({ username: 'ada', createdAt: '2020-02-01T00:00:00.000Z' })
})

test('a source that cannot be reached fails in one line, without its password', async () => {
  const { folder } = await runAnteroom(['migrate'])
  const source = `postgres://site:hunter2@127.0.0.1:${await freePort()}/site`
  const { code, stderr } = await runAnteroom(['import', 'django', source], { folder })

  expect(code).toBe(1)
  expect(stderr).toMatch(/^The source database cannot be read: .*ECONNREFUSED.*\n$/)
  expect(stderr).not.toContain('hunter2')
})

test('`users import` points a database to the other importer', async () => {
  const folder = makeFolder()
  writeSqlite(join(folder, 'db.sqlite3'), [user(1, 'ada')])

  expect((await runAnteroom(['users', 'import', 'db.sqlite3'], { folder })).stderr).toContain('anteroom import django')
})

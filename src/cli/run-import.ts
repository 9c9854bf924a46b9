import type { App } from '../core/app.ts'
import { findUserByOldId, listOldIds } from '../core/users/old-ids.ts'
import type { ImportOptions, ImportReport } from '../features/bulk-import/index.ts'
import type { CsvOptions } from '../features/csv-import/index.ts'
import { describeNote, describeReport, oneLine } from './import-report.ts'
import { createProgressBar } from './progress-bar.ts'
import { type Needs, withApp } from './settings.ts'
import { exitOnClosedOutput, print } from './terminal.ts'

const PAGE_ROWS = 1000

interface Flags {
  dryRun?: boolean
  strict?: boolean
  map?: Record<string, string>
  verified?: boolean
  encoding?: string
}

export async function runDjangoImport(source: string, flags: Flags & { userModel?: string }): Promise<void> {
  const { importDjango } = await import('../features/django-import/index.ts')
  await runAndReport(flags, (app, options) => importDjango(app, source, { ...options, userModel: flags.userModel }), {
    encrypts: !flags.dryRun,
  })
}

export async function runCsvImport(path: string, flags: Flags & Pick<CsvOptions, 'dateOrder'>): Promise<void> {
  const { importCsv } = await import('../features/csv-import/index.ts')
  await runAndReport(flags, (app, options) => importCsv(app, path, { ...options, dateOrder: flags.dateOrder }))
}

async function runAndReport(
  flags: Flags,
  work: (app: App, options: ImportOptions) => Promise<ImportReport>,
  needs?: Needs,
): Promise<void> {
  const bar = createProgressBar()
  const options: ImportOptions = {
    isDryRun: flags.dryRun,
    isStrict: flags.strict,
    vouchesForEmails: flags.verified,
    encoding: flags.encoding,
    columns: flags.map,
    onProgress: bar.show,
    onNote(note) {
      bar.stop()
      print(describeNote(note))
    },
  }
  const report = await withApp((app) => work(app, options), needs).finally(bar.stop)

  const leftOut = Object.values(report.counts).reduce((sum, counts) => sum + counts.leftOut, 0)
  print(describeReport(report))
  if (flags.strict && leftOut > 0) throw new Error('Nothing was saved: --strict allows no row to be left out.')
  if (!report.isSaved) print('This was a dry run: nothing was saved.')
  else print(leftOut > 0 ? `Saved. Rows left out: ${leftOut}.` : 'Saved.')
}

export function printOldIds(oldId: string | undefined): Promise<void> {
  exitOnClosedOutput()
  return withApp(async ({ db }) => {
    if (oldId !== undefined) {
      const user = await findUserByOldId(db, oldId)
      if (!user) throw new Error(`No imported user had the id ${oldId}.`)
      return print(String(user.id))
    }

    print('old_id\tid')
    for (let page = await listOldIds(db, 0, PAGE_ROWS); page.length > 0; ) {
      print(page.map(({ id, oldId }) => `${oneLine(oldId)}\t${id}`).join('\n'))
      page = await listOldIds(db, page.at(-1)?.id ?? 0, PAGE_ROWS)
    }
  })
}

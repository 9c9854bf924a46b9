import type { App } from '../../core/app.ts'
import { ImportError, type ImportOptions, type Staging } from '../bulk-import/index.ts'
import { ADDRESS_TABLE } from './addresses.ts'
import { resolveNaturalKeys } from './natural-keys.ts'
import { SESSION_TABLE } from './sessions.ts'
import { createSigning } from './signing.ts'
import type { StagedSite } from './site.ts'
import { readSource } from './sources/read-source.ts'
import { openOthers, openUsers, type Stage } from './stage-rows.ts'
import { chooseUserTable, isNamedBy, isUserTable } from './user-table.ts'

export interface DjangoOptions extends ImportOptions {
  /** `AUTH_USER_MODEL`, or its table. Needed only if several tables look like users. */
  userModel?: string
}

/** A dump names a table by its model, and these models have tables of other names. */
const DUMPED_AS: Record<string, string> = {
  sessions_session: SESSION_TABLE,
  contenttypes_contenttype: 'django_content_type',
}
/** Nobody would look for accounts in these. */
const MACHINERY =
  /^(sqlite_|anteroom_|django_(migrations|admin_log|site)$|admin_logentry$|sites_site$|socialaccount_socialapp_sites$|authtoken_tokenproxy$)/

/** Reads the source to its end. */
export async function stageSite(
  app: App,
  source: string,
  options: DjangoOptions,
  staging: Staging,
): Promise<StagedSite> {
  const { secretKey, secretKeyFallbacks, decrypt } = app.settings.django
  const site: StagedSite = {
    userTable: '',
    userColumns: [],
    highestId: 0,
    tables: new Set(),
    signing: secretKey ? createSigning([secretKey, ...secretKeyFallbacks]) : undefined,
    passedOver: new Map(),
    remarks: [],
  }
  const stage: Stage = { staging, site, candidates: [], decrypt }
  const unread = new Set<string>()

  const kind = await readSource(source, options.encoding, {
    open(name, columns) {
      const table = DUMPED_AS[name] ?? name
      const isUsers = options.userModel ? isNamedBy(table, options.userModel) : isUserTable(columns)
      const take = (isUsers ? openUsers : openOthers)(stage, table, columns)
      if (take) site.tables.add(table)
      return take
    },
    pass(table) {
      if (!MACHINERY.test(table)) unread.add(table)
    },
    remark: (text) => site.remarks.push(text),
    progress: (done, total) => options.onProgress?.('Reading', done, total),
  })
  staging.index()
  // A database without allauth's table has no other addresses than those in the users' rows.
  if (kind === 'database') site.tables.add(ADDRESS_TABLE)

  const users = chooseUserTable(staging, stage.candidates, options.userModel)
  if (!users.columns.includes('password'))
    throw new ImportError(`${users.name} has no password column, so it is not Django's table of users.`)
  Object.assign(site, { userTable: users.name, userColumns: users.columns, highestId: users.highestId })
  resolveNaturalKeys(staging, site, users)
  if (unread.size > 0) site.remarks.push(`Tables that were not imported: ${[...unread].sort().join(', ')}.`)
  return site
}

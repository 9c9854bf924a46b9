import { EVENT_NAMES } from '../../core/events.ts'
import { Refusal } from '../../core/refusal.ts'
import { findUsers } from '../../core/users/store.ts'
import type { Page } from '../../http/pages/page.ts'
import { readPage } from '../../http/pages/paging.ts'
import { msg } from '../../platform/i18n/index.ts'
import { type AuditEntry, labelOfEvent, presentEntry, readAuditLog } from '../audit/index.ts'
import { requireUser } from '../users/index.ts'
import { type ConsoleInput, consolePage, consoleUrl, type StaffVisit } from './console-page.ts'
import { nameOf } from './people.ts'

const PAGE_ROWS = 50
/** No account has it, so a filter by it finds nothing. */
const NOBODY = 0

export const auditPage: Page = consolePage({
  section: 'audit',
  path: 'audit/',
  async show(visit, input) {
    const { translate, language } = input.translator
    const [user, staff] = [visit.query.get('user')?.trim(), visit.query.get('staff')?.trim()]
    const event = Object.keys(EVENT_NAMES).find((name) => name === visit.query.get('event'))
    const filter = { event, userId: await findId(visit, user), staffId: await findId(visit, staff) }
    const { rows, paging } = await readPage(visit, PAGE_ROWS, (page) => readAuditLog(visit, { ...filter, ...page }))

    const events = Object.keys(EVENT_NAMES)
      .map((name) => ({ value: name, label: translate(labelOfEvent(name)) }))
      .sort((a, b) => a.label.localeCompare(b.label, language))
    const context = {
      entries: await presentEntries(visit, rows, input),
      paging,
      query: { user, staff, event },
      events: [{ value: '', label: translate(msg('Any event')) }, ...events],
      retention_days: visit.app.settings.audit.retentionDays,
    }
    return { template: 'admin/audit.html', context }
  },
})

/** An id is taken as it is, since it may be that of a deleted account. */
async function findId(visit: StaffVisit, name: string | undefined): Promise<number | undefined> {
  if (!name) return undefined
  if (/^#?\d{1,15}$/.test(name)) return Number(name.replace('#', ''))
  try {
    return (await requireUser(visit, name)).id
  } catch (error) {
    if (error instanceof Refusal && error.kind === 'not-found') return NOBODY
    throw error
  }
}

/** With the people in them by name. */
export async function presentEntries(
  visit: StaffVisit,
  entries: AuditEntry[],
  { authority, translator }: ConsoleInput,
): Promise<object[]> {
  const ids = entries.flatMap(({ userId, staffId }) => [userId, staffId]).filter((id) => id !== null)
  const names = new Map((await findUsers(visit.app.db, ids)).map((user) => [user.id, nameOf(user)]))

  function refer(id: number | null): object | undefined {
    if (id === null) return undefined
    const path = names.has(id) && authority.may('auth.view_user') ? `users/${id}/` : `audit/?user=${id}`
    return {
      name: names.get(id) ?? translator.translate(msg('Deleted user %(id)s'), { id }),
      url: consoleUrl(visit, path),
    }
  }
  return Promise.all(
    entries.map(async (entry) => ({
      ...(await presentEntry(entry, translator)),
      person: refer(entry.userId),
      staff: refer(entry.staffId),
    })),
  )
}

import type { Account, HoldingKind } from './account.ts'
import { type Brought, digestOf, forgetHolding, listBrought, recordHolding } from './ledger.ts'
import type { Run } from './run.ts'
import { type Arrival, storeHoldings } from './store-holdings.ts'

export function kindsOf({ holdings, completeKinds }: Account): HoldingKind[] {
  return [...new Set([...holdings.map(({ kind }) => kind), ...completeKinds])]
}

/** Whether the source has the same holdings as when they were brought. */
export function isUpToDate(account: Account, brought: Brought): boolean {
  return kindsOf(account).every((kind) => {
    const known = listBrought(brought, kind)
    const held = account.holdings.filter((holding) => holding.kind === kind)
    const live = [...known.values()].filter(({ version }) => version !== GONE)
    const lacksNone = live.length === held.length || !account.completeKinds.includes(kind)
    return lacksNone && held.every(({ key, version }) => known.get(digestOf(key))?.version === digestOf(version))
  })
}

/** The version of a holding that the source no longer has, but that must be remembered: it was changed or ended here. */
const GONE = ''

/** Adds what is new in the source, and follows its changes and removals where the row is still as it was stored. */
export async function updateHoldings(run: Run, account: Account, userId: number, brought: Brought): Promise<void> {
  const { db, tally } = run
  const arrivals: Arrival[] = []

  for (const kind of kindsOf(account)) {
    const isComplete = account.completeKinds.includes(kind)
    const known = listBrought(brought, kind)
    const present = new Map((await kind.list(db, userId)).map((stored) => [digestOf(stored.key), stored]))
    const wanted = new Map(
      account.holdings.filter((held) => held.kind === kind).map((held) => [digestOf(held.key), held]),
    )

    const removeIfUntouched = async (name: string): Promise<boolean> => {
      const stored = present.get(name)
      if (!stored || digestOf(stored.state) !== known.get(name)?.state) return false
      await kind.remove(db, stored)
      forgetHolding(brought, kind, name)
      return true
    }

    for (const name of [...known.keys()].filter((name) => isComplete && !wanted.has(name))) {
      if (await removeIfUntouched(name)) {
        tally.count(kind.name, 'removed')
      } else {
        forgetHolding(brought, kind, name)
        brought.holdings.push([kind.name, name, GONE, ''])
      }
    }
    for (const [name, holding] of wanted) {
      const version = known.get(name)?.version
      if (version === undefined && !present.has(name)) {
        arrivals.push({ ...holding, userId, brought, outcome: 'added' })
      } else if (version === undefined) {
        recordHolding(brought, holding)
        tally.countHolding(holding, 'unchanged')
      } else if (version === digestOf(holding.version) || !isComplete) {
        tally.countHolding(holding, 'unchanged')
      } else if (await removeIfUntouched(name)) {
        arrivals.push({ ...holding, userId, brought, outcome: 'updated' })
      } else {
        tally.leaveOutHolding(holding, 'It has changed both in the source and here. It stays as it is here.')
      }
    }
  }
  await storeHoldings(run, arrivals)
}

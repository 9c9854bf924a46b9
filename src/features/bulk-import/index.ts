// What every importer shares: staging, one transaction, the record of earlier runs, and the report.

export { type Account, type Holding, type HoldingKind, type Stored, toKeptId } from './account.ts'
export { ADDRESSES, holdAddress } from './addresses.ts'
export { bringRows } from './bring-rows.ts'
export { insertMany, isAnyOf } from './bulk-sql.ts'
export { createColumnMatcher, describeUnreadColumns, listCustomFields, requireChosenColumns } from './columns.ts'
export { bringGroup, holdMembership, MEMBERSHIPS } from './groups.ts'
export { findLedgerEntries, originOf } from './ledger.ts'
export { readEmail, readUser } from './read-user.ts'
export { type Counts, ImportError, type ImportReport } from './report.ts'
export { type ImportOptions, type Run, runImport } from './run.ts'
export { type Note, type StagedRow, type Staging, type Values, withStaging } from './staging.ts'
export { isBlank, quote, RowFault, readFlag, readRequiredText, readText, readTime, reasonOf } from './values.ts'

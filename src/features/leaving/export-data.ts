import type { App } from '../../core/app.ts'
import { callerOf } from '../../core/hooks.ts'
import { requireFreshProof } from '../../core/login/reauthentication.ts'
import { spendLimit } from '../../core/rate-limits.ts'
import { listSessionsOf } from '../../core/sessions/store.ts'
import { emit } from '../../core/transaction.ts'
import { findAccess } from '../../core/users/access.ts'
import { listAddresses } from '../../core/users/addresses.ts'
import { addVisibleFields } from '../../core/users/fields.ts'
import type { User } from '../../core/users/user.ts'
import type { SignedInVisit, Visit } from '../../core/visit.ts'
import { describeActivity, listOwnActivity } from '../audit/index.ts'
import { listFactors } from '../mfa/index.ts'
import { listProviderAccounts } from '../social/index.ts'

type Row = Record<string, unknown>

/** What a person gets when they ask for their data, ready for `JSON.stringify`. Times are in ISO 8601. */
export interface UserData {
  exported_at: string
  user: Row
  email_addresses: Row[]
  provider_accounts: Row[]
  authenticators: Row[]
  sessions: Row[]
  activity: Row[]
  /** What the hook `exportUserData` gave. */
  app?: unknown
}

/** A bound on the memory that one request can take. */
const MOST_ENTRIES = 50_000

export async function exportOwnData(visit: SignedInVisit): Promise<UserData> {
  await requireFreshProof(visit)
  await spendLimit(visit, 'export_data')
  return collectUserData(visit, visit.user)
}

/** It holds no secret, and no field that is hidden from the user. */
export async function collectUserData(visit: Visit, user: User): Promise<UserData> {
  const { app } = visit
  const { db } = app
  const data = {
    exported_at: iso(Date.now()),
    user: await describeOwner(app, user),
    email_addresses: (await listAddresses(db, user.id)).map(({ email, isVerified, isPrimary }) => ({
      email,
      verified: isVerified,
      primary: isPrimary,
    })),
    provider_accounts: (await listProviderAccounts(db, user.id)).map(({ provider, uid, extraData, createdAt }) => ({
      provider,
      uid,
      extra_data: extraData,
      created_at: iso(createdAt),
    })),
    authenticators: (await listFactors(db, user.id)).map((factor) => ({
      type: factor.type,
      ...(factor.type === 'webauthn' && { name: factor.name }),
      created_at: iso(factor.createdAt),
      last_used_at: factor.lastUsedAt && iso(factor.lastUsedAt),
    })),
    sessions: (await listSessionsOf(db, user.id)).map(({ ip, userAgent, createdAt, lastSeenAt }) => ({
      ip,
      user_agent: userAgent,
      created_at: iso(createdAt),
      last_seen_at: iso(lastSeenAt),
    })),
    activity: (await listOwnActivity(app, user, { limit: MOST_ENTRIES })).map((entry) => ({
      ...describeActivity(entry),
      at: iso(entry.at),
    })),
    app: await app.settings.hooks.exportUserData?.({ ...callerOf(visit), user }),
  }
  await emit(visit, 'user.exported', { user })
  return data
}

async function describeOwner({ db, settings }: App, user: User): Promise<Row> {
  const { groups, permissions } = await findAccess(db, user)
  const owner = {
    id: user.id,
    username: user.username,
    email: user.email,
    phone: user.phone,
    first_name: user.firstName,
    last_name: user.lastName,
    user_type: user.userType,
    is_staff: user.isStaff,
    is_superuser: user.isSuperuser,
    groups,
    permissions,
    date_joined: iso(user.createdAt),
    last_login: user.lastLoginAt && iso(user.lastLoginAt),
  }
  addVisibleFields(settings, user, owner)
  return owner
}

function iso(time: Date | number): string {
  return new Date(time).toISOString()
}

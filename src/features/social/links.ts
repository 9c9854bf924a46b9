import type { ProviderAccount } from '../../core/declarations/social.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Transaction } from '../../core/transaction.ts'
import type { User } from '../../core/users/user.ts'
import {
  deleteProviderAccount,
  findProviderAccount,
  insertProviderAccount,
  listProviderAccounts,
  saveProfile,
} from './account-store.ts'
import { socialFault } from './faults.ts'
import type { Proof } from './proof.ts'
import { listProviderTokens, saveProviderTokens } from './token-store.ts'

// The steps by which a user's provider accounts change. Each runs in a transaction that has locked the user.

/** Links the identity to the user, or stores its profile anew if it is theirs already. */
export async function link(
  tx: Transaction,
  user: User,
  proof: Proof,
  event: 'social.connected' | 'social.signed_up' = 'social.connected',
): Promise<'added' | 'updated'> {
  const { provider, identity, data } = proof
  const { uid, extraData } = identity
  const added = await insertProviderAccount(tx.db, { userId: user.id, provider, uid, extraData })
  if (added) {
    await keepTokens(tx, added, proof)
    await tx.emit(event, { user, provider, uid, data })
    return 'added'
  }

  const account = await findProviderAccount(tx.db, provider, uid)
  if (account?.userId !== user.id) throw new Refusal('invalid', socialFault('connected_other'))
  await refresh(tx, user, account, proof)
  return 'updated'
}

export async function refresh(tx: Transaction, user: User, account: ProviderAccount, proof: Proof): Promise<void> {
  const { provider, uid } = account
  const kept = Object.entries(account.extraData).filter(([key]) => proof.sentOnce.includes(key))
  const profile = { ...Object.fromEntries(kept), ...proof.identity.extraData }
  // It was disconnected since it was read, and so proves nothing any more.
  if (!(await saveProfile(tx.db, account.id, profile))) throw new Refusal('unauthenticated')
  await keepTokens(tx, account, proof)
  await tx.emit('social.updated', { user, provider, uid, data: proof.data })
}

/** Many providers hand out a refresh token only with the first consent, so an earlier one stays. */
async function keepTokens(tx: Transaction, account: ProviderAccount, { tokens, clientId }: Proof): Promise<void> {
  if (!tokens) return
  const earlier = (await listProviderTokens(tx, account.id)).find((each) => [clientId, ''].includes(each.clientId))
  // A client's bare access token does not say when it ends, so it would never be refreshed.
  if (earlier?.tokens.refreshToken && earlier.tokens.expiresAt && !tokens.expiresAt && !tokens.refreshToken) return
  const refreshToken = tokens.refreshToken ?? earlier?.tokens.refreshToken
  await saveProviderTokens(tx, { accountId: account.id, clientId }, { ...tokens, refreshToken })
}

/** With no guard: for the flows that have their own, and for administrators. */
export async function unlink(tx: Transaction, user: User, account: ProviderAccount): Promise<void> {
  await deleteProviderAccount(tx.db, account.id)
  await tx.emit('social.disconnected', { user, provider: account.provider, uid: account.uid })
}

export async function unlinkAll(tx: Transaction, user: User): Promise<void> {
  for (const account of await listProviderAccounts(tx.db, user.id)) await unlink(tx, user, account)
}

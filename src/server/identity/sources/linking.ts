import type { Records, Store } from '../../store/index.js'
import type { LoginId } from '../../store/repositories/logins.js'
import type { ExternalIdentity } from './source.js'

/** Inserts an account and returns its id. It runs under the store's lock. */
export type InsertAccount = (records: Records) => Promise<string>

export const loginIdOf = ({ source, key }: ExternalIdentity): LoginId => ({ provider: source.id, key })

/**
 * Returns the id of the account that an identity is linked to. If there is none, it creates and links one.
 * Only the source's key finds an account: a matching name or email address never does.
 *
 * `prepare` does the slow work for a new account before the lock is taken. It throws to refuse the account.
 */
export async function linkedUserId(
  store: Store,
  identity: ExternalIdentity,
  prepare: () => InsertAccount | Promise<InsertAccount>,
): Promise<string> {
  const known = await findLink(store, identity)
  if (known !== undefined) return known

  const insertAccount = await prepare()
  return store.withLock(async (records) => {
    // Another request may have created the account meanwhile.
    const raced = await findLink(records, identity)
    if (raced !== undefined) return raced
    const userId = await insertAccount(records)
    if (!identity.source.keyIsUserId) await records.logins.add({ ...loginIdOf(identity), userId })
    return userId
  })
}

async function findLink({ users, logins }: Records, identity: ExternalIdentity): Promise<string | undefined> {
  if (identity.source.keyIsUserId) return (await users.findById(identity.key))?.id
  return (await logins.find(loginIdOf(identity)))?.userId
}

/** Replaces the roles and claims that the account has from this source. */
export const saveSourceFacts = (
  { users }: Records,
  userId: string,
  { source, roles, claims, claimsSentOnce = [] }: ExternalIdentity,
) =>
  users.update(userId, ({ fromProviders }) => {
    const stored = Object.entries(fromProviders?.[source.id]?.claims ?? {})
    const isSentAgain = claimsSentOnce.some((type) => type in claims)
    const kept = Object.fromEntries(
      isSentAgain ? [] : stored.filter(([type]) => claimsSentOnce.includes(type)),
    )
    return { fromProviders: { ...fromProviders, [source.id]: { roles, claims: { ...kept, ...claims } } } }
  })

import { randomBytes } from 'node:crypto'
import type { Claims } from '../../config/schema/values.js'
import type { Records } from '../../store/index.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { ProviderFacts, User } from '../../store/repositories/users.js'
import { hasWayIn, removeLogin } from '../factors/sign-in-methods.js'
import { insertUser, prepareUser } from '../lifecycle/accounts.js'
import { type AccountServices, revokeAccess } from '../lifecycle/revoke-access.js'
import type { Provider } from '../providers/index.js'
import { fieldAt } from '../providers/kit/profile.js'
import { type Identity, ProviderFailure, type ProviderTokens } from '../providers/kit/provider.js'
import type { Needs } from '../services.js'
import { type SignedIn, signInNow } from '../sessions/sessions.js'
import { findUserById, isHostsName } from '../users/directory.js'
import { isEmail } from '../users/name-rules.js'
import { sealTokens } from './tokens.js'

type Dependencies = AccountServices & Needs<'vault' | 'providers' | 'urls'>

/** Somebody whom a provider has just vouched for. */
export interface ExternalIdentity {
  readonly provider: Provider
  readonly identity: Identity
  readonly tokens?: ProviderTokens | undefined
}

const loginIdOf = ({ provider, identity }: ExternalIdentity) => ({ provider: provider.id, key: identity.key })

/** Finds the account that a login leads to, or makes one, and renews what the provider says of it. */
export async function admit(
  services: Dependencies,
  external: ExternalIdentity,
): Promise<{ user: User; authentication: Authentication }> {
  const { store } = services
  const known = await store.logins.find(loginIdOf(external))
  const userId = known?.userId ?? (await register(services, external))
  await store.transaction((records) => renew(services, records, userId, external))

  const user = await findUserById(services, userId)
  if (!user) throw new ProviderFailure('disabled', 'user deleted')
  const authentication = signInNow(services, user, external.provider.name, ['external'])
  const { issuedAt = authentication.time, signInAge = 0 } = external.identity
  const provedAt = Math.min(authentication.time, issuedAt) - signInAge
  return {
    user,
    authentication: provedAt < authentication.time ? { ...authentication, provedAt } : authentication,
  }
}

/** The only way for a login to join an account that exists: its owner is signed in, and asks for it. */
export function link(services: Dependencies, userId: string, external: ExternalIdentity): Promise<void> {
  const id = loginIdOf(external)
  return services.store.withLock(async (records) => {
    const owner = (await records.logins.find(id))?.userId
    if (owner === undefined) {
      if ((await records.logins.of(userId)).some(({ provider }) => provider === id.provider)) {
        throw new ProviderFailure('alreadyLinked', 'the account has another login at this provider')
      }
      await records.logins.add({ ...id, userId })
    } else if (owner !== userId) {
      throw new ProviderFailure('linkedElsewhere', 'the login leads to another account')
    }
    await renew(services, records, userId, external)
  })
}

/** Takes away what came with the login too: its roles and claims, and any session but this one. */
export async function unlink(services: Dependencies, { user, session }: SignedIn, providerId: string) {
  await revokeAccess(services, user.id, {
    spared: { sessionId: session.id },
    // The user's row is locked by now, so two removals at once cannot each count on the other's login.
    async finish(records) {
      const changed = await removeLogin(records, user.id, providerId)
      if (!changed || !(await hasWayIn(services, records, changed))) {
        throw new ProviderFailure('lastWayIn', 'it is the last way into the account')
      }
    },
  })
}

async function register(services: Dependencies, external: ExternalIdentity): Promise<string> {
  const { settings, store } = services
  const { registration = settings.accounts.registration } = external.provider.settings
  if (registration !== 'open') {
    throw new ProviderFailure(
      'noAccount',
      `the login leads to no account, and registration is ${registration}`,
    )
  }

  const email = trustedEmail(external)
  const isHostsAddress = email !== undefined && (await isHostsName(services, email))
  const user = await prepareUser(services, {
    username: email ?? madeUpUsername(external),
    email,
    emailConfirmed: email !== undefined,
    roles: settings.accounts.defaultRoles,
  })

  return store.withLock(async (records) => {
    // Another tab may have been quicker.
    const raced = await records.logins.find(loginIdOf(external))
    if (raced) return raced.userId
    // Whoever gains the address at any one provider must not gain the account with it.
    if (email !== undefined && (isHostsAddress || (await records.users.isTaken(email)))) {
      throw new ProviderFailure(
        'emailInUse',
        'an account has this address, and the login is not linked to it',
      )
    }
    await insertUser(records, user)
    await records.logins.add({ ...loginIdOf(external), userId: user.id })
    return user.id
  })
}

/** Any other could be somebody else's: it would keep them from registering, and show whether they have. */
function trustedEmail({
  provider,
  identity: { email, emailVerified },
}: ExternalIdentity): string | undefined {
  return email && isEmail(email) && (emailVerified || provider.settings.trustEmail) ? email : undefined
}

/** Such as `mia-3f9a61c2`. A name that was chosen elsewhere must not take one that means something here. */
function madeUpUsername({ provider, identity: { handle = '' } }: ExternalIdentity): string {
  const stem = /^[\p{L}\p{N}._-]{1,40}/u.exec(handle)?.[0] ?? provider.id
  return `${stem}-${randomBytes(4).toString('hex')}`
}

async function renew(
  services: Dependencies,
  { users, logins }: Records,
  userId: string,
  external: ExternalIdentity,
) {
  const { provider, identity, tokens } = external
  const facts = factsOf(external)
  await users.update(userId, ({ fromProviders }) => ({
    fromProviders: { ...fromProviders, [provider.id]: facts },
  }))

  // Read with the user's row locked: had the login just been unlinked, its roles must not come back.
  const login = await logins.find(loginIdOf(external))
  if (login?.userId !== userId) throw new ProviderFailure('noAccount', 'the login was unlinked meanwhile')
  const displayName = identity.handle ?? identity.email ?? identity.claims.name?.toString()
  await logins.update(login, {
    displayName: displayName?.replace(/\p{Cc}/gu, '').slice(0, 200),
    sealedTokens: tokens && sealTokens(services, login, tokens),
  })
}

function factsOf({ provider, identity }: ExternalIdentity): ProviderFacts {
  const mapped = Object.entries(provider.settings.claims).map(
    ([type, path]) => [type, fieldAt(identity.profile, path)] as const,
  )
  const claims = [...Object.entries(identity.claims), ...mapped].filter(
    ([, value]) => value !== undefined && value !== null,
  )
  return { roles: [...new Set(identity.roles)], claims: Object.fromEntries(claims) as Claims }
}

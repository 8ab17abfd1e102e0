import type { Records } from '../../store/index.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import { hasSignInMethod, removeLogin } from '../factors/sign-in-methods.js'
import { insertUser, prepareUser } from '../lifecycle/accounts.js'
import { type RegistrationContext, registrationRefusal } from '../lifecycle/before-registration.js'
import { type AccountServices, revokeAccess } from '../lifecycle/revoke-access.js'
import { ProviderFailure } from '../providers/kit/provider.js'
import { defaultRolesOf } from '../roles/roles.js'
import type { Needs } from '../services.js'
import { type SignedIn, signInNow } from '../sessions/sessions.js'
import { type InsertAccount, linkedUserId, loginIdOf, saveSourceFacts } from '../sources/linking.js'
import type { ExternalIdentity, RedirectSource } from '../sources/source.js'
import { findUserById, isNameInPasswordSource } from '../users/directory.js'
import { generatedUsername, isEmail } from '../users/name-rules.js'
import { sealTokens } from './tokens.js'

type Dependencies = AccountServices & Needs<'vault' | 'providers' | 'urls' | 'clients'>

type Caller = Omit<RegistrationContext, 'way' | 'provider'>

/** Finds or registers the account of a provider's user, and saves what the provider says about them. */
export async function signInThrough(
  services: Dependencies,
  provider: RedirectSource,
  identity: ExternalIdentity,
  caller: Caller,
): Promise<{ user: User; authentication: Authentication }> {
  const { store } = services
  const userId = await linkedUserId(store, identity, () =>
    prepareAccount(services, provider, identity, caller),
  )
  await store.transaction((records) => updateLogin(services, records, userId, identity))

  const user = await findUserById(services, userId)
  if (!user) throw new ProviderFailure('disabled', 'user deleted')
  return { user, authentication: signInAt(services, user, provider, identity) }
}

/** A provider may vouch for a sign-in that is older than this request. */
export function signInAt(
  services: Needs<'clock'>,
  user: User,
  provider: RedirectSource,
  identity: ExternalIdentity,
): Authentication {
  const authentication = signInNow(services, user, provider.name, ['external'])
  const { issuedAt = authentication.time, signInAge = 0 } = identity
  const provedAt = Math.min(authentication.time, issuedAt) - signInAge
  return provedAt < authentication.time ? { ...authentication, provedAt } : authentication
}

/**
 * Links a login to an existing account. This happens only when the account's owner is signed in and asks for it. An
 * account has at most one login at each provider.
 */
export function link(services: Dependencies, userId: string, identity: ExternalIdentity): Promise<void> {
  const id = loginIdOf(identity)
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
    await updateLogin(services, records, userId, identity)
  })
}

/** Removes a login with the roles and claims that came from it, and ends the user's other sessions. */
export async function unlink(services: Dependencies, { user, session }: SignedIn, providerId: string) {
  await revokeAccess(services, user.id, {
    spared: { sessionId: session.id },
    // The user's row is locked here, so two removals at once cannot each rely on the other login remaining.
    async finish(records) {
      const changed = await removeLogin(records, user.id, providerId)
      if (!changed || !(await hasSignInMethod(services, records, changed))) {
        throw new ProviderFailure('lastWayIn', 'it is the last way into the account')
      }
    },
  })
}

async function prepareAccount(
  services: Dependencies,
  provider: RedirectSource,
  identity: ExternalIdentity,
  caller: Caller,
): Promise<InsertAccount> {
  const { settings } = services
  const { registration = settings.accounts.registration } = provider
  if (registration !== 'open') {
    throw new ProviderFailure(
      'noAccount',
      `the login leads to no account, and registration is ${registration}`,
    )
  }

  const email = trustedEmail(identity)
  const isInPasswordSource = email !== undefined && (await isNameInPasswordSource(services, email))
  const user = await prepareUser(services, {
    username: email ?? generatedUsername(identity.username, identity.source.id),
    email,
    emailConfirmed: email !== undefined,
    roles: defaultRolesOf(settings),
  })
  const refusal = await registrationRefusal(
    services,
    { ...user, roles: [...user.roles, ...identity.roles], claims: identity.claims },
    { ...caller, way: 'provider', provider: provider.name },
  )
  if (refusal)
    throw new ProviderFailure('refused', 'beforeRegistration refused the account', {
      explanation: refusal.message,
    })

  return async (records) => {
    // Somebody who controls this email address at one provider must not get the account that has it here.
    if (email !== undefined && (isInPasswordSource || (await records.users.isTaken(email)))) {
      throw new ProviderFailure(
        'emailInUse',
        'an account has this address, and the login is not linked to it',
      )
    }
    return (await insertUser(records, user)).id
  }
}

/** An unverified email address may be somebody else's. Using it would block their registration, or reveal it. */
const trustedEmail = ({ email, emailVerified }: ExternalIdentity): string | undefined =>
  email && isEmail(email) && emailVerified ? email : undefined

async function updateLogin(
  services: Dependencies,
  records: Records,
  userId: string,
  identity: ExternalIdentity,
) {
  const { logins } = records
  const { username, email, claims, tokens } = identity
  await saveSourceFacts(records, userId, identity)

  // The login is read while the user's row is locked, so that a login that was just unlinked cannot restore
  // its roles.
  const login = await logins.find(loginIdOf(identity))
  if (login?.userId !== userId) throw new ProviderFailure('noAccount', 'the login was unlinked meanwhile')
  const displayName = username ?? email ?? claims.name?.toString()
  await logins.update(login, {
    displayName: displayName?.replace(/\p{Cc}/gu, '').slice(0, 200),
    sealedTokens: tokens && sealTokens(services, login, tokens),
  })
}

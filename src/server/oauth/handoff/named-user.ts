import { randomUUID } from 'node:crypto'
import type { Client } from '../../config/schema/client.js'
import { invalidRequest, OAuthError } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { insertUser } from '../../identity/lifecycle/accounts.js'
import type { Services } from '../../identity/services.js'
import { findUserById, findUserByName } from '../../identity/users/directory.js'
import { handoffProvider } from '../../identity/users/provider-facts.js'
import type { LoginId } from '../../store/repositories/logins.js'
import type { ProviderFacts, User } from '../../store/repositories/users.js'

const userParameters = ['sub', 'username', 'external_id']
const profileClaims = ['name', 'given_name', 'family_name', 'email']

/** An external id is indexed like a provider's key, and PostgreSQL limits the size of index entries. */
const maxIdLength = 255

/** Finds the user of a hand-off by `sub`, by `username`, or by the client's own `external_id`. */
export async function namedUser(services: Services, client: Client, params: Params): Promise<User> {
  if (userParameters.filter((name) => params.has(name)).length !== 1) {
    throw invalidRequest('name the user by one of sub, username and external_id')
  }
  const user = await find(services, client, params)
  if (!user) throw new OAuthError('unknown_user', 'there is no such user')
  return user
}

async function find(services: Services, client: Client, params: Params): Promise<User | undefined> {
  if (params.has('sub')) return findUserById(services, params.required('sub'))
  if (params.has('username')) return (await findUserByName(services, params.required('username')))?.user

  const { store } = services
  const login = { provider: handoffProvider(client.clientId), key: params.required('external_id') }
  if (login.key.length > maxIdLength)
    throw invalidRequest(`external_id is longer than ${maxIdLength} characters`)
  const facts = { [login.provider]: factsIn(params) }
  const known = await store.logins.find(login)
  if (!known) return client.handoff?.createUsers ? create(services, login, facts) : undefined
  await store.users.update(known.userId, ({ fromProviders }) => ({
    fromProviders: { ...fromProviders, ...facts },
  }))
  return findUserById(services, known.userId)
}

/** The email is only a claim. As the account's email, it could block its owner or allow a password reset. */
function factsIn(params: Params): ProviderFacts {
  const given = profileClaims.filter((type) => params.has(type)).map((type) => [type, params.required(type)])
  return {
    roles: [],
    claims: { ...Object.fromEntries(given), ...(params.has('email') && { email_verified: false }) },
  }
}

const create = ({ store, settings }: Services, login: LoginId, fromProviders: User['fromProviders']) =>
  store.withLock(async (records) => {
    const existing = await records.logins.find(login)
    if (existing) return records.users.findById(existing.userId)

    const id = randomUUID()
    const roles = settings.accounts.defaultRoles
    const user = await insertUser(records, {
      id,
      username: id,
      emailConfirmed: false,
      roles,
      claims: {},
      fromProviders,
    })
    await records.logins.add({ ...login, userId: id })
    return user
  })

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

const namings = ['sub', 'username', 'external_id']
const profileClaims = ['name', 'given_name', 'family_name', 'email']

/** As for a provider's key. It goes into an index, which PostgreSQL limits. */
const longestId = 255

/** The user that a hand-off names: by our id, by their name here, or by the client's own id for them. */
export async function namedUser(services: Services, client: Client, params: Params): Promise<User> {
  if (namings.filter((name) => params.has(name)).length !== 1) {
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
  if (login.key.length > longestId) throw invalidRequest(`external_id is longer than ${longestId} characters`)
  const facts = { [login.provider]: factsIn(params) }
  const known = await store.logins.find(login)
  if (!known) return client.handoff?.createUsers ? create(services, login, facts) : undefined
  await store.users.update(known.userId, ({ fromProviders }) => ({
    fromProviders: { ...fromProviders, ...facts },
  }))
  return findUserById(services, known.userId)
}

/** The address stays a claim. As the account's own, it could take somebody's place or open a way in by mail. */
function factsIn(params: Params): ProviderFacts {
  const given = profileClaims.filter((type) => params.has(type)).map((type) => [type, params.required(type)])
  return {
    roles: [],
    claims: { ...Object.fromEntries(given), ...(params.has('email') && { email_verified: false }) },
  }
}

const create = ({ store, settings }: Services, login: LoginId, fromProviders: User['fromProviders']) =>
  store.withLock(async (records) => {
    const rival = await records.logins.find(login)
    if (rival) return records.users.findById(rival.userId)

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

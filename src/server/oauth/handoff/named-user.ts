import { randomUUID } from 'node:crypto'
import type { Client } from '../../config/schema/client.js'
import { invalidRequest, OAuthError } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { insertUser } from '../../identity/lifecycle/accounts.js'
import {
  type RegistrationContext,
  registrationRefusal,
} from '../../identity/lifecycle/before-registration.js'
import { defaultRolesOf } from '../../identity/roles/roles.js'
import type { Services } from '../../identity/services.js'
import { type InsertAccount, linkedUserId, saveSourceFacts } from '../../identity/sources/linking.js'
import type { ExternalIdentity } from '../../identity/sources/source.js'
import { findAnyUserByName, findUserById } from '../../identity/users/directory.js'
import { handoffProvider } from '../../identity/users/provider-facts.js'
import type { User } from '../../store/repositories/users.js'

const userParameters = ['sub', 'username', 'external_id']
const profileClaims = ['name', 'given_name', 'family_name', 'email']

/** An external id is indexed like a provider's key, and PostgreSQL limits the size of index entries. */
const maxIdLength = 255

const unknownUser = () => new OAuthError('unknown_user', 'there is no such user')

/** Finds the user of a hand-off by `sub`, by `username`, or by the client's own `external_id`. */
export async function namedUser(services: Services, client: Client, request: ProtocolRequest): Promise<User> {
  const { params } = request
  if (userParameters.filter((name) => params.has(name)).length !== 1) {
    throw invalidRequest('name the user by one of sub, username and external_id')
  }
  const user = await find(services, client, request)
  if (!user) throw unknownUser()
  return user
}

async function find(
  services: Services,
  client: Client,
  { params, address }: ProtocolRequest,
): Promise<User | undefined> {
  if (params.has('sub')) return findUserById(services, params.required('sub'))
  if (params.has('username')) return findAnyUserByName(services, params.required('username'))

  const identity = identityIn(client, params)
  const userId = await linkedUserId(services.store, identity, () => {
    if (!client.handoff?.createUsers) throw unknownUser()
    return newAccount(services, identity, { way: 'handoff', clientId: client.clientId, ipAddress: address })
  })
  await saveSourceFacts(services.store, userId, identity)
  return findUserById(services, userId)
}

/** The email is only a claim. As the account's email, it could block its owner or allow a password reset. */
function identityIn({ clientId }: Client, params: Params): ExternalIdentity {
  const key = params.required('external_id')
  if (key.length > maxIdLength) throw invalidRequest(`external_id is longer than ${maxIdLength} characters`)
  const given = profileClaims.filter((type) => params.has(type)).map((type) => [type, params.required(type)])
  const name = handoffProvider(clientId)
  return {
    source: { name, id: name },
    key,
    roles: [],
    claims: { ...Object.fromEntries(given), ...(params.has('email') && { email_verified: false }) },
  }
}

async function newAccount(
  services: Services,
  { source, roles, claims }: ExternalIdentity,
  context: RegistrationContext,
): Promise<InsertAccount> {
  const id = randomUUID()
  const user = {
    id,
    username: id,
    emailConfirmed: false,
    roles: defaultRolesOf(services.settings),
    claims: {},
  }
  const refusal = await registrationRefusal(services, { ...user, claims }, context)
  if (refusal)
    throw new OAuthError('access_denied', refusal.message, {
      reason: 'beforeRegistration refused the account',
    })
  const fromProviders = { [source.id]: { roles, claims } }
  return async (records) => (await insertUser(records, { ...user, fromProviders })).id
}

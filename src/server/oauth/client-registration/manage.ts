import { isDeepStrictEqual } from 'node:util'
import { isSameSecret } from '../../../wire/constant-time.js'
import type { ClientMetadata } from '../../config/schema/client-registration.js'
import { OAuthError } from '../../core/oauth-error.js'
import { refuseBlockedHosts } from '../../identity/self-registration/hosts.js'
import {
  invalidMetadata,
  readClientMetadata,
  storedMetadata,
} from '../../identity/self-registration/metadata.js'
import { sourceOf } from '../../identity/self-registration/sources.js'
import type { StoredRegistration } from '../../store/repositories/self-registration/clients.js'
import {
  clientInformation,
  type Registration,
  secretHashOf,
  secretOf,
  tokenHashOf,
} from './client-information.js'
import { invalidToken, missingToken, type RegistrationContext } from './context.js'

type Member = keyof ClientMetadata

/** Users are shown none of these, and none decides where a code goes or who can use a grant. */
const harmless: readonly Member[] = ['contacts', 'software_version', 'logo_uri', 'application_type']

/** RFC 7592 §2.1. */
export const readClient = async (context: RegistrationContext, clientId: string) =>
  clientInformation(context, await authenticate(context, clientId))

/** RFC 7592 §2.2: replaces all of the metadata. If the client becomes something else, its users must approve it again. */
export async function updateClient(context: RegistrationContext, clientId: string) {
  const { services, limits, address, note } = context
  const authenticated = await authenticate(context, clientId)
  const given = context.body()
  const metadata = readClientMetadata(given)
  refuseBlockedHosts(services.registry().blockedHosts, metadata)
  requireOwnCredentials(authenticated, Object(given))
  const updated = { ...authenticated, metadata }
  if (changedMembers(authenticated.metadata, metadata).length === 0)
    return clientInformation(context, updated)

  const count = limits.admitUpdate(address, clientId)
  await services.store.transaction(async (records) => {
    const current = requireManageable(context, await records.registrations.lock(clientId))
    await count(records)
    const changed = changedMembers(current.metadata, metadata)
    const revokes = changed.some((member) => voidsApproval(member, current.metadata, metadata))
    const secretHash = secretHashOf(updated)
    await records.registrations.update(current.stored, { metadata, secretHash, changed, revokes })
  })
  note({ event: 'client updated' })
  return clientInformation(context, updated)
}

/** RFC 7592 §2.3: also revokes everything that was issued to the client. */
export async function deleteClient(context: RegistrationContext, clientId: string): Promise<void> {
  await authenticate(context, clientId)
  await context.services.store.transaction(async ({ registrations }) =>
    registrations.withdraw(requireManageable(context, await registrations.lock(clientId)).stored),
  )
  context.note({ event: 'client deleted' })
}

async function authenticate(context: RegistrationContext, clientId: string): Promise<Registration> {
  const { store, clients } = context.services
  const isRegisteredId = sourceOf(clientId) === 'registration'
  if (isRegisteredId) context.note({ clientId })
  const found = isRegisteredId ? await store.selfRegisteredClients.find(clientId) : undefined
  const { stored, metadata, token } = requireManageable(context, found)
  // The look-up also knows of blocked hosts, and of an admin's client of this id, whose tokens a change would revoke.
  if (!(await clients.find(clientId))?.selfRegistered)
    throw forbidden('its host is blocked, or an admin has defined a client of this id')
  return { clientId, createdAt: stored.createdAt, metadata, token }
}

/** A change checks this again under its lock, so that it cannot overtake a block. */
function requireManageable({ services, token }: RegistrationContext, stored: StoredRegistration | undefined) {
  if (token === undefined) throw missingToken('the registration access token')
  if (!stored?.tokenHash || (stored.expiresAt ?? Infinity) <= services.clock())
    throw invalidToken('client unknown, deleted or expired')
  if (!isSameSecret(tokenHashOf(token), stored.tokenHash))
    throw invalidToken('wrong registration access token')
  if (stored.blocked) throw forbidden('client blocked')
  const metadata = storedMetadata(stored.metadata)
  if (!metadata) throw forbidden('its stored metadata breaks a rule of this version')
  return { stored, metadata, token }
}

const forbidden = (reason: string) =>
  new OAuthError('access_denied', 'this client may not manage its registration', { status: 403, reason })

/** The other members that the server sets are ignored, so a client can send back all that it has read. */
function requireOwnCredentials(registration: Registration, given: Readonly<Record<string, unknown>>): void {
  const { client_id, client_secret } = given
  if (client_id !== registration.clientId) throw invalidMetadata("client_id must be this client's id")
  if (!client_secret) return
  const secret = secretOf(registration)
  if (typeof client_secret !== 'string' || !secret || !isSameSecret(client_secret, secret))
    throw invalidMetadata('client_secret must be the secret that was issued, or be left out')
}

function changedMembers(before: ClientMetadata, after: ClientMetadata): Member[] {
  const members = Object.keys({ ...before, ...after }) as Member[]
  return members.filter((member) => !isDeepStrictEqual(before[member], after[member]))
}

/** Users approve a name, its links, and the hosts that it returns to. Its keys may rotate, and its paths may change. */
function voidsApproval(member: Member, before: ClientMetadata, after: ClientMetadata): boolean {
  if (member === 'redirect_uris') {
    const approved = before.redirect_uris.map(destinationOf)
    return after.redirect_uris.some((uri) => !approved.includes(destinationOf(uri)))
  }
  if (member === 'jwks') return !before.jwks || !after.jwks
  return !harmless.includes(member)
}

function destinationOf(uri: string): string {
  const { protocol, hostname } = new URL(uri)
  return protocol + hostname
}

import { ignoresUnsignedParameters } from '../../config/fapi/authorization.js'
import type { Client } from '../../config/schema/client.js'
import { issuerNamesOf } from '../../core/issuer-name.js'
import { invalidRequest, OAuthError } from '../../core/oauth-error.js'
import type { Entries, Params } from '../../core/params.js'
import { usesOrganizationsFor } from '../../identity/organizations/active.js'
import { InvalidDocument } from '../../identity/self-registration/documents/failure.js'
import type { Needs } from '../../identity/services.js'
import {
  isKnownParameter,
  knownEntries,
  type PendingAuthorization,
} from '../../identity/sessions/pending-authorization.js'
import { partyOfSigner } from '../client-authentication/published-keys.js'
import { verifySignedBy } from '../client-authentication/signed-jwt.js'

const invalidObject = (fault: string) =>
  new OAuthError('invalid_request_object', `the request object ${fault}`)

/**
 * Verifies a request object (OIDC Core §6.3, RFC 9101 §6). Parameters outside it count too, because ASP.NET
 * adds `state` after signing, but they must not contradict it.
 */
export async function openRequestObject(
  services: Needs<'settings' | 'clock' | 'registry' | 'store' | 'clientDocuments' | 'anonymousWrites'>,
  client: Client,
  params: Params,
  address: string,
): Promise<PendingAuthorization> {
  const jwt = params.optional('request')
  // While organizations are off, an app may send anything under that name.
  const counts = ([name]: readonly [string, unknown]) =>
    name !== 'organization' || usesOrganizationsFor(services, client)
  if (jwt === undefined) return { entries: params.entries().filter(counts) }
  params.requireNoRepeats()

  // A stranger chooses these keys, and checking a signature can cost as much as many ordinary requests.
  if (client.selfRegistered) services.anonymousWrites.admit(address)
  const party = await partyOfSigner(services, client, jwt, address).catch((error) => {
    throw error instanceof InvalidDocument
      ? invalidObject("cannot be checked against the client's keys")
      : error
  })
  const verified = await verifySignedBy(services, party, jwt, issuerNamesOf(services.settings))
  if ('fault' in verified) throw invalidObject(verified.fault)
  if ('request' in verified.payload || 'request_uri' in verified.payload) throw invalidObject('holds another')

  const inside = Object.entries(verified.payload)
    .filter(([name]) => isKnownParameter(name))
    .filter(counts)
    .flatMap(asEntries)
  const outside = ignoresUnsignedParameters(client) ? [] : knownEntries(params.entries()).filter(counts)
  const isSigned = (name: string) => inside.some(([signed]) => signed === name)
  // Without this check, a client assertion signed by the same key would pass as an empty request object.
  if (!isSigned('response_type')) throw invalidObject('has no response_type')
  const contradicted = outside.find(
    ([name, value]) => isSigned(name) && !inside.some((entry) => entry[0] === name && agrees(entry, value)),
  )
  if (contradicted) throw invalidRequest(`${contradicted[0]} differs from the request object's`)
  return { entries: [...inside, ...outside.filter(([name]) => !isSigned(name))], signed: true }
}

/** The outer `scope` may be a subset, because OIDC Core §6.1 lets it be just `openid`. */
const agrees = ([name, signed]: Entries[number], outside: string): boolean =>
  name === 'scope' ? outside.split(' ').every((word) => signed.split(' ').includes(word)) : outside === signed

function asEntries([name, value]: [string, unknown]): Entries {
  const values = [value].flat().filter((item) => item !== null && item !== '')
  // Ignoring such a value could silently drop a demand such as `max_age`.
  if (values.some((item) => typeof item !== 'string' && typeof item !== 'number'))
    throw invalidObject(`has a ${name} that is neither text nor a number`)
  if (values.length === 0) return []
  // .NET writes a claim that has several values as an array.
  return name === 'resource' ? values.map((item) => [name, String(item)]) : [[name, values.join(' ')]]
}

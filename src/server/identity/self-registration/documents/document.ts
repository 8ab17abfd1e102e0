import { z } from 'zod'
import { withoutQuery } from '../../../../wire/fetch-json.js'
import type { ClientMetadata } from '../../../config/schema/client-registration.js'
import type { Settings } from '../../../config/schema/settings.js'
import { OAuthError, quoted } from '../../../core/oauth-error.js'
import { readClientMetadata } from '../metadata.js'
import { type Download, unfetchableReason } from './download.js'
import { ClientIdMismatch, InvalidDocument } from './failure.js'
import { signingKeysIn } from './keys.js'

const jsonType = /^application\/(?:[\w.-]+\+)?json\s*(?:[;,]|$)/i

const methodsSchema = z.object({
  token_endpoint_auth_method: z.string('must be a string').nullish(),
  token_endpoint_auth_methods_supported: z.array(z.string('must be a string'), 'must be a list').nullish(),
})

/** Checks a client ID metadata document (§4 and §5). */
export function readDocument(settings: Settings, url: string, { json, headers }: Download): ClientMetadata {
  const { client_id: named } = json
  if (typeof named !== 'string') throw new InvalidDocument(`${withoutQuery(url)} has no client_id`)
  if (named !== url)
    throw new ClientIdMismatch(`${withoutQuery(url)} has another client_id: ${quoted(withoutQuery(named))}`)

  try {
    // Sites serve their users' uploads under other types, and an upload must not speak for the site.
    if (!jsonType.test(headers.get('content-type') ?? ''))
      throw fault('it must be served as application/json')
    return metadataIn(settings, json)
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error
    // The document names itself as this client, so its faults are nobody's secret, and its author needs them.
    const { description } = error
    throw new InvalidDocument(
      `${withoutQuery(url)}: ${description}`,
      `the client's metadata document is invalid: ${description}`,
    )
  }
}

const fault = (description: string) => new OAuthError('invalid_client', description)

function metadataIn(settings: Settings, json: Record<string, unknown>): ClientMetadata {
  const has = (name: string) => (json[name] ?? '') !== ''
  // §4.1: anyone can read the document.
  const secret = ['client_secret', 'client_secret_expires_at'].find(has)
  if (secret) throw fault(`it must not have ${secret}`)

  const metadata = readClientMetadata({ ...json, token_endpoint_auth_method: methodIn(json) })
  if (metadata.token_endpoint_auth_method === 'private_key_jwt') requireKeys(settings, metadata)
  // Bytes that are not UTF-8 were decoded as this character.
  if (JSON.stringify(metadata).includes('\uFFFD')) throw fault('it must be in UTF-8')
  return metadata
}

/** §5: the list counts before the single value, and a client that can sign has to. */
function methodIn(json: Record<string, unknown>): 'private_key_jwt' | 'none' {
  const { data, error } = methodsSchema.safeParse(json)
  if (!data) throw fault(`${error.issues[0]?.path.join('.')} ${error.issues[0]?.message}`)
  const { token_endpoint_auth_method: single, token_endpoint_auth_methods_supported: listed } = data
  const offered = listed ?? [single || 'none']
  if (single && !offered.includes(single))
    throw fault('token_endpoint_auth_method must be among token_endpoint_auth_methods_supported')
  if (offered.some((method) => method.startsWith('client_secret_')))
    throw fault('it must not offer a method that needs a shared secret')
  const method = (['private_key_jwt', 'none'] as const).find((ours) => offered.includes(ours))
  if (!method) throw fault('it must offer private_key_jwt or none as its authentication method')
  return method
}

function requireKeys(settings: Settings, { jwks, jwks_uri }: ClientMetadata): void {
  if (jwks_uri !== undefined) {
    const problem = unfetchableReason(settings, jwks_uri)
    if (problem) throw fault(`jwks_uri ${problem}`)
  } else if (signingKeysIn(jwks?.keys ?? [], 1).length === 0) {
    throw fault('jwks has no public key that can verify a signature')
  }
}

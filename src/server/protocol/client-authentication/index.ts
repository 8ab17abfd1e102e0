import type { Secret } from '../../config/secret.js'
import type { Needs } from '../../services.js'
import type { RegisteredClient } from '../../state/registry.js'
import type { Call } from '../call.js'
import { OAuthError } from '../errors.js'
import { matchesSecret, presentedSecret, usesBasic } from './shared-secret.js'

/** A client that cannot keep a secret, so naming it proves nothing. */
export const isPublic = (client: RegisteredClient): boolean =>
  !client.requireClientSecret || client.allowedGrantTypes.every((type) => type === 'implicit')

const isLive = ({ expiration }: Secret, now: number) =>
  expiration === undefined || Date.parse(expiration) > now

/** RFC 6749 §2.3. */
export function authenticateClient(
  call: Call,
  { registry, settings, clock }: Needs<'registry' | 'settings' | 'clock'>,
) {
  const refuse = (reason: string) =>
    new OAuthError('invalid_client', 'client authentication failed', {
      reason,
      // RFC 6749 §5.2
      ...(usesBasic(call) &&
        settings.tokens.invalidClientStatus === 401 && { status: 401, challenge: 'Basic realm="postern"' }),
    })

  const { ids, secrets } = presentedSecret(call)
  const client = ids.map((id) => registry().clients.get(id)).find(Boolean)
  // An unknown id stays out of the log: it could be a secret in the wrong field.
  if (!client) throw refuse(ids.length > 0 ? 'client unknown or disabled' : 'no client credentials')
  call.note({ clientId: client.clientId })
  if (isPublic(client)) return client

  const matching = client.clientSecrets.filter((known) =>
    secrets.some((secret) => matchesSecret(secret, known)),
  )
  if (matching.length === 0) throw refuse(secrets.length > 0 ? 'wrong secret' : 'no secret')
  if (!matching.some((secret) => isLive(secret, clock()))) throw refuse('secret expired')
  return client
}

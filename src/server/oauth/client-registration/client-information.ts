import { createHmac, hash } from 'node:crypto'
import type { ClientMetadata } from '../../config/schema/client-registration.js'
import { hashOf } from '../../core/ids.js'
import type { RegistrationContext } from './context.js'

export interface Registration {
  readonly clientId: string
  readonly createdAt: number
  readonly metadata: ClientMetadata
  /** The registration access token. */
  readonly token: string
}

type Credentials = Pick<Registration, 'metadata' | 'token'>

export const tokenHashOf = (token: string): string => hashOf(token, 'registration_access_token')

/**
 * Every response must hold the client's secret (RFC 7592 §A.1), but only hashes are stored. So the secret is derived from
 * the registration access token, which each request brings.
 */
export const secretOf = ({ metadata, token }: Credentials): string | undefined =>
  metadata.token_endpoint_auth_method.startsWith('client_secret_')
    ? createHmac('sha256', token).update('client_secret').digest('hex')
    : undefined

export function secretHashOf(credentials: Credentials): string | undefined {
  const secret = secretOf(credentials)
  return secret && hash('sha256', secret, 'base64')
}

/** The client information response (RFC 7591 §3.2.1, RFC 7592 §3). */
export function clientInformation({ services, options }: RegistrationContext, registration: Registration) {
  const { clientId, createdAt, metadata, token } = registration
  const secret = secretOf(registration)
  return {
    client_id: clientId,
    client_id_issued_at: Math.floor(createdAt / 1000),
    ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
    ...metadata,
    // A client registers with the scopes that it needs first, and asks for more later. So it is registered for all.
    scope: options.allowedScopes.join(' '),
    registration_access_token: token,
    registration_client_uri: services.urls.url('clientConfiguration', { clientId }),
  }
}

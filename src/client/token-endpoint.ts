import { type AuthorityOptions, createDiscovery, type Metadata } from '../wire/discovery.js'
import { FetchFailure, fetchJson, type JsonAnswer, requireDocument } from '../wire/fetch-json.js'
import { ClientError } from './client-error.js'
import type { Token } from './token-cache.js'

/** RFC 6749 §5.1 only recommends `expires_in`. If this is too long, a 401 puts it right. */
const ASSUMED_LIFETIME_SECONDS = 300
const FITS_IN_A_HEADER = /^[\x21-\x7e]+$/
const ERROR_CODE = /^[\w.:-]{1,64}$/

interface TokenEndpointOptions extends AuthorityOptions {
  readonly clientId: string
  readonly clientSecret: string
}

type Fields = Readonly<Record<string, string>>

/** RFC 6749 §3.2: trades a grant for a token, as one client. Rejects with a `ClientError`. */
export function tokenEndpoint(options: TokenEndpointOptions): (grant: Fields) => Promise<Token> {
  const withMetadata = createDiscovery(options)
  return async (grant) => {
    try {
      return await withMetadata((metadata) => requestToken(grant, metadata, options))
    } catch (error) {
      if (!(error instanceof FetchFailure)) throw error
      throw new ClientError(error.code, `No token: ${error.message}`, { source: 'authority' })
    }
  }
}

async function requestToken(
  grant: Fields,
  metadata: Metadata,
  options: TokenEndpointOptions,
): Promise<Token> {
  const url = metadata.endpoint('token_endpoint')
  const { headers, parameters } = authenticate(options, metadata)
  const form = new URLSearchParams({ ...grant, ...parameters })
  const answer = await fetchJson(url, { timeoutMs: options.timeoutMs, headers, form })
  throwIfRefused(url, answer, options)
  return readToken(url, requireDocument(url, answer))
}

/** RFC 6749 §2.3.1: Basic, with each half form-encoded, unless the server takes secrets only in the body. */
function authenticate(
  { clientId, clientSecret }: TokenEndpointOptions,
  { document }: Metadata,
): { headers: Fields; parameters: Fields } {
  const listed = document.token_endpoint_auth_methods_supported
  const methods: unknown[] = Array.isArray(listed) ? listed : []
  if (methods.includes('client_secret_post') && !methods.includes('client_secret_basic')) {
    return { headers: {}, parameters: { client_id: clientId, client_secret: clientSecret } }
  }
  const pair = `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`
  return { headers: { authorization: `Basic ${btoa(pair)}` }, parameters: {} }
}

/** RFC 6749 §5.2. Only the error code is passed on, because a description may echo the request. */
function throwIfRefused(url: string, { status, json }: JsonAnswer, { clientId }: TokenEndpointOptions): void {
  if (status !== 400 && status !== 401 && status !== 403) return
  const error = typeof json?.error === 'string' && ERROR_CODE.test(json.error) ? json.error : undefined
  throw new ClientError(
    'token_refused',
    `${url} refused "${clientId}" a token: ${error ?? `status ${status}`}`,
    {
      source: 'authority',
      body: error && { error },
    },
  )
}

/** RFC 6749 §5.1. Some servers send `expires_in` as a string. */
function readToken(url: string, answer: Record<string, unknown>): Token {
  const { access_token: accessToken, token_type: type = 'Bearer' } = answer
  if (typeof accessToken !== 'string' || !FITS_IN_A_HEADER.test(accessToken)) {
    throw new FetchFailure('bad_answer', url, 'answered without a usable access_token')
  }
  if (typeof type !== 'string' || type.toLowerCase() !== 'bearer') {
    throw new FetchFailure('bad_answer', url, 'answered with a token_type other than Bearer')
  }
  const stated = Number(answer.expires_in ?? Number.NaN)
  return { accessToken, lifetimeSeconds: Number.isFinite(stated) ? stated : ASSUMED_LIFETIME_SECONDS }
}

import { createDiscovery, type Metadata } from '../../wire/discovery.js'
import {
  FetchFailure,
  fetchJson,
  type JsonResponse,
  requireDocument,
  withoutQuery,
} from '../../wire/fetch-json.js'
import { isRecord, MAX_TIMER_MS } from '../../wire/options.js'
import { isSecureUrl } from '../../wire/secure-url.js'
import { ClientError } from '../core/client-error.js'
import { type Fields, formOf } from '../core/encode.js'
import { type Authenticate, clientAuthentication } from './client-authentication.js'
import { createDpop, type Dpop } from './dpop.js'
import { DEFAULT_TIMEOUT_MS, type TokenOptions } from './options.js'
import { readTokens, type Tokens, throwIfRefused } from './token-response.js'

/** How long after its timeout the answer to a single-use grant is still awaited. */
const LATE_ANSWER_MS = 30_000

/** Is called when a request has passed its timeout and goes on. */
export type OnOverdue = (timeout: ClientError) => void

/** The authority, as one client sees it. Each function rejects with a `ClientError`. */
export interface TokenEndpoint {
  readonly dpop: Dpop | undefined
  /**
   * Trades a grant for tokens (RFC 6749 §3.2). Give `onOverdue` for a grant that works once: the authority may have
   * spent it, so the request then outlasts its timeout, and can still resolve.
   */
  request(grant: Fields, onOverdue?: OnOverdue): Promise<Tokens>
  /** Pushes the parameters of an authorize request (RFC 9126 §2), and returns its `request_uri`. */
  push(parameters: Fields): Promise<string>
  /** Revokes a token (RFC 7009), if the authority lists a revocation endpoint. */
  revoke(token: string, hint: 'access_token' | 'refresh_token'): Promise<void>
  withMetadata<T>(use: (metadata: Metadata) => Promise<T>): Promise<T>
}

export function tokenEndpoint(
  options: TokenOptions,
  authenticate: Authenticate = clientAuthentication(options),
): TokenEndpoint {
  const { authority, tokenUrl = '', issuer, clientId, certificate, resource, audience, extra } = options
  const { timeoutMs = DEFAULT_TIMEOUT_MS, allowHttp = false, clock = Date.now } = options
  const transport = certificate?.transport ?? options.fetch
  const dpop = createDpop(options)

  const discovered = authority
    ? createDiscovery({
        authority,
        issuer,
        acceptsOAuthMetadata: true,
        timeoutMs,
        allowHttp,
        clock,
        transport,
      })
    : undefined
  const fixed: Metadata = { issuer: issuer ?? tokenUrl, document: {}, endpoint: () => tokenUrl }

  async function withMetadata<T>(failing: string, use: (metadata: Metadata) => Promise<T>): Promise<T> {
    try {
      return await (discovered ? discovered(use) : use(fixed))
    } catch (error) {
      if (!(error instanceof FetchFailure)) throw error
      throw new ClientError(error.code, `${failing}: ${error.message}`, { source: 'authority' })
    }
  }

  const locate = (metadata: Metadata, name: string) =>
    (certificate && mutualTlsAlias(metadata, name)) ?? metadata.endpoint(name)

  async function post(
    url: string,
    fields: Fields,
    metadata: Metadata,
    { proof, onOverdue }: { proof?: string | undefined; onOverdue?: OnOverdue | undefined } = {},
  ): Promise<JsonResponse> {
    const client = await authenticate(metadata)
    const headers = { ...client.headers, ...(proof && { dpop: proof }) }
    const request = { transport, headers, form: formOf({ ...fields, ...client.fields }) }
    if (!onOverdue) return fetchJson(url, { ...request, timeoutMs })

    const message = `No token: ${withoutQuery(url)} gave no answer within ${timeoutMs} ms`
    const timer = setTimeout(
      () => onOverdue(new ClientError('timed_out', message, { source: 'authority' })),
      timeoutMs,
    )
    const limit = Math.min(timeoutMs + LATE_ANSWER_MS, MAX_TIMER_MS)
    return fetchJson(url, { ...request, timeoutMs: limit }).finally(() => clearTimeout(timer))
  }

  /** RFC 9449 §8: a server may first respond with a nonce, and the request is then repeated with it. */
  async function postProved(
    url: string,
    fields: Fields,
    metadata: Metadata,
    onOverdue: OnOverdue | undefined,
  ) {
    const send = async () => {
      const proof = await dpop?.proof('POST', new URL(url))
      const response = await post(url, fields, metadata, { proof, onOverdue })
      const hasNonce = dpop?.noteNonce('authority', new URL(url), response.headers)
      return { response, demandsNonce: hasNonce && response.json?.error === 'use_dpop_nonce' }
    }
    const first = await send()
    return (first.demandsNonce ? await send() : first).response
  }

  return {
    dpop,
    withMetadata: (use) => withMetadata('No token', use),

    request: (grant, onOverdue) =>
      withMetadata('No token', async (metadata) => {
        const url = locate(metadata, 'token_endpoint')
        const askedAt = clock()
        const response = await postProved(
          url,
          { ...extra, resource, audience, ...grant },
          metadata,
          onOverdue,
        )
        throwIfRefused(`${url} refused "${clientId}" a token`, response)
        return readTokens(url, response, { tokenType: dpop ? 'DPoP' : 'Bearer', askedAt })
      }),

    push: (parameters) =>
      withMetadata('No token', async (metadata) => {
        const url = locate(metadata, 'pushed_authorization_request_endpoint')
        // The proof binds the code to this client's key (RFC 9449 §10.1).
        const response = await postProved(url, parameters, metadata, undefined)
        throwIfRefused(`${url} refused the authorize request of "${clientId}"`, response)
        const requestUri = (response.status === 201 ? response.json : requireDocument(url, response))
          ?.request_uri
        if (typeof requestUri === 'string' && requestUri !== '') return requestUri
        throw new FetchFailure('bad_answer', url, 'answered without a request_uri')
      }),

    revoke: (token, hint) =>
      withMetadata('Not revoked', async (metadata) => {
        if (metadata.document.revocation_endpoint === undefined) return
        const url = locate(metadata, 'revocation_endpoint')
        const response = await post(url, { token, token_type_hint: hint }, metadata)
        throwIfRefused(`${url} refused to revoke a token of "${clientId}"`, response)
        if (response.status >= 300) requireDocument(url, response)
      }),
  }
}

/** RFC 8705 §5: a client with a certificate must prefer the mutual TLS endpoints. */
function mutualTlsAlias({ issuer, document }: Metadata, name: string): string | undefined {
  const aliases = document.mtls_endpoint_aliases
  const alias = isRecord(aliases) ? aliases[name] : undefined
  if (alias === undefined) return undefined
  if (isSecureUrl(alias) && new URL(alias).protocol === 'https:') return alias
  throw new FetchFailure('bad_answer', issuer, `lists a mutual TLS ${name} that is not an https URL`)
}

import { base64url } from 'jose'
import { createDiscovery } from '../../wire/discovery.js'
import { FetchFailure } from '../../wire/fetch-json.js'
import { sha256 } from '../../wire/sha256.js'
import { ClientError } from '../core/client-error.js'
import {
  type AuthorizeOptions,
  checkAuthorizeOptions,
  type ResponseMode,
  type ResponseType,
  wordsOf,
} from './options.js'

/** Keep this until the response arrives, where only this browser's session can read it. It can be stored as JSON. */
export interface PendingAuthorization<Type extends ResponseType = ResponseType> {
  readonly state: string
  readonly responseType: Type
  readonly responseMode: ResponseMode
  readonly issuer: string | undefined
  readonly requireIss: boolean
  /** Send this in the token request. */
  readonly redirectUri: string
  /** Send this in the token request. It is a secret. */
  readonly codeVerifier: string | undefined
  /** Compare this with the ID token's `nonce`. */
  readonly nonce: string | undefined
  /** Check the ID token's `auth_time` against this. */
  readonly maxAge: number | undefined
}

const randomValue = () => base64url.encode(crypto.getRandomValues(new Uint8Array(32)))

/**
 * Starts a sign-in (RFC 6749 §4.1.1, OpenID Connect Core §3.1.2.1), with fresh state, nonce and PKCE. Rejects with a
 * `ClientError` if discovery fails. In a browser it needs https or localhost.
 *
 * @example
 * const { url, pending } = await buildAuthorizeUrl({ authority, clientId, redirectUri, scope: 'openid' })
 * sessionStorage.setItem('pending', JSON.stringify(pending))
 * location.assign(url)
 */
export async function buildAuthorizeUrl<Type extends ResponseType = 'code'>(
  options: AuthorizeOptions<Type>,
): Promise<{ readonly url: string; readonly pending: PendingAuthorization<Type> }> {
  checkAuthorizeOptions(options)
  const { endpoint, issuer, sendsIss } = await locate(options)
  // Without the option, `Type` defaults to 'code' too, so the cast is safe.
  const responseType = options.responseType ?? ('code' as Type)
  const pending: PendingAuthorization<Type> = {
    state: options.state ?? randomValue(),
    responseType,
    responseMode: options.responseMode ?? (responseType === 'code' ? 'query' : 'fragment'),
    issuer,
    requireIss: options.requireIss ?? sendsIss,
    redirectUri: options.redirectUri,
    codeVerifier: responseType.includes('code') && options.pkce !== false ? randomValue() : undefined,
    nonce: options.nonce ?? (wordsOf(options.scope).includes('openid') ? randomValue() : undefined),
    maxAge: options.maxAge,
  }

  const parameters = await parametersOf(options, pending)
  const taken = Object.keys(options.extra ?? {}).find((name) => Object.hasOwn(parameters, name))
  if (taken) throw new TypeError(`buildAuthorizeUrl: "extra" must not hold ${taken}, which the options set`)

  // RFC 6749 §3.1: the endpoint's own query stays, but no parameter is sent twice.
  const url = new URL(endpoint)
  for (const [name, value] of Object.entries({ ...parameters, ...options.extra })) {
    if (!value) continue
    url.searchParams.delete(name)
    for (const item of [value].flat()) url.searchParams.append(name, item)
  }
  return { url: url.href, pending }
}

async function locate(options: AuthorizeOptions) {
  const { authority = '', endpoint, issuer, allowHttp = false, timeoutMs = 10_000 } = options
  if (endpoint) return { endpoint, issuer, sendsIss: false }
  try {
    return await createDiscovery({ authority, issuer, allowHttp, timeoutMs, clock: Date.now })(
      async (metadata) => ({
        endpoint: metadata.endpoint('authorization_endpoint'),
        issuer: metadata.issuer,
        sendsIss: metadata.document.authorization_response_iss_parameter_supported === true,
      }),
    )
  } catch (error) {
    if (!(error instanceof FetchFailure)) throw error
    throw new ClientError(error.code, `No authorize URL: ${error.message}`, { source: 'authority' })
  }
}

async function parametersOf(options: AuthorizeOptions, pending: PendingAuthorization) {
  const { idp, tenant } = options
  const { codeVerifier } = pending
  const acrValues = [...wordsOf(options.acrValues), idp && `idp:${idp}`, tenant && `tenant:${tenant}`]
  return {
    client_id: options.clientId,
    redirect_uri: pending.redirectUri,
    response_type: pending.responseType,
    response_mode: options.responseMode,
    scope: wordsOf(options.scope).join(' '),
    state: pending.state,
    nonce: pending.nonce,
    code_challenge: codeVerifier && (await sha256(codeVerifier)),
    code_challenge_method: codeVerifier && 'S256',
    prompt: wordsOf(options.prompt).join(' '),
    max_age: options.maxAge?.toString(),
    login_hint: options.loginHint,
    ui_locales: wordsOf(options.uiLocales).join(' '),
    id_token_hint: options.idTokenHint,
    acr_values: acrValues.filter(Boolean).join(' '),
    resource: options.resource,
  }
}

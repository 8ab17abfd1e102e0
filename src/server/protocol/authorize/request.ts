import type { Needs } from '../../services.js'
import type { CodeRequest } from '../../store/codes.js'
import { invalidRequest, invalidScope } from '../errors.js'
import type { Params } from '../params.js'
import { readChallenge } from '../pkce.js'
import { offlineAccess, requireScopes, type Scopes } from '../scopes.js'
import { readIdTokenHint } from '../tokens/verify.js'
import { type ResponseType, readResponseType } from './response-types.js'
import type { ReturnAddress } from './return-address.js'

export interface AuthorizeRequest extends ReturnAddress {
  readonly wants: ResponseType
  readonly scopes: Scopes
  readonly pkce: CodeRequest['pkce']
  readonly nonce: string | undefined
  readonly prompt: readonly string[]
  readonly maxAge: number | undefined
  readonly loginHint: string | undefined
  /** From `id_token_hint`: the only user whom the client will accept. */
  readonly expectedSubject: string | undefined
}

type Dependencies = Needs<'registry' | 'keys' | 'settings'>

/** RFC 6749 §4.1.1 and OIDC Core §3.1.2.2. */
export async function readAuthorizeRequest(
  services: Dependencies,
  address: ReturnAddress,
  params: Params,
): Promise<AuthorizeRequest> {
  params.requireNoRepeats()
  const wants = readResponseType(address.client, params)
  const pkce = wants.code ? readChallenge(address.client, params) : undefined
  const scopes = readScopes(services, address, wants, params)
  const nonce = params.optional('nonce')
  if (!nonce && (wants.idToken || (wants.code && wants.token))) throw invalidRequest('nonce is missing')
  return {
    ...address,
    state: params.optional('state'),
    wants,
    scopes,
    pkce,
    nonce,
    prompt: readPrompt(params),
    maxAge: readMaxAge(params),
    loginHint: params.optional('login_hint'),
    expectedSubject: await readExpectedSubject(services, address, params),
  }
}

function readScopes(
  { registry }: Dependencies,
  { client }: ReturnAddress,
  wants: ResponseType,
  params: Params,
): Scopes {
  params.required('scope')
  // OIDC Core §11: without a code there can be no refresh token.
  const names = params.words('scope').filter((name) => wants.code || name !== offlineAccess)
  const isOpenId = names.includes('openid')
  if (!isOpenId && (wants.idToken || (wants.code && wants.token)))
    throw invalidRequest('this response_type needs the scope openid')

  const scopes = requireScopes(registry(), client, names)
  if (!isOpenId && scopes.identity.length > 0) throw invalidScope('identity scopes need the scope openid')
  if (!wants.code && !wants.token && scopes.api.length > 0)
    throw invalidScope('API scopes need an access token')
  if (!wants.code && !wants.idToken && scopes.identity.length > 0)
    throw invalidScope('identity scopes need an id token')
  return scopes
}

function readPrompt(params: Params): string[] {
  const prompt = params.words('prompt')
  if (prompt.includes('none') && prompt.length > 1)
    throw invalidRequest('prompt=none cannot be combined with another value')
  return prompt
}

function readMaxAge(params: Params): number | undefined {
  const maxAge = params.optional('max_age')
  if (maxAge !== undefined && !/^\d{1,10}$/.test(maxAge))
    throw invalidRequest('max_age must be a whole number of seconds')
  return maxAge === undefined ? undefined : Number(maxAge)
}

async function readExpectedSubject(services: Dependencies, { client }: ReturnAddress, params: Params) {
  const token = params.optional('id_token_hint')
  if (token === undefined) return undefined
  const hint = await readIdTokenHint(services, token)
  if (hint?.client.clientId !== client.clientId)
    throw invalidRequest('id_token_hint was not issued here to this client')
  return hint.subject
}

import type { Client } from '../../config/schema/client.js'
import { invalidRequest, invalidScope } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { acceptsProvider } from '../../identity/clients/accepted-providers.js'
import { directoriesOf } from '../../identity/ldap/index.js'
import { defaultScopes } from '../../identity/resources/default-scopes.js'
import { scopesThatFit } from '../../identity/resources/fitting-scopes.js'
import { requireResources } from '../../identity/resources/resource-indicators.js'
import {
  offlineAccess,
  requireOpenIdForIdentity,
  requireScopes,
  type Scopes,
} from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'
import type { CodeRequest } from '../../store/repositories/codes.js'
import { readChallenge } from '../proofs/pkce.js'
import { requestedOrganization } from '../tokens/organization.js'
import { readIdTokenHint } from '../tokens/verify.js'
import { readAcrValues } from './acr.js'
import type { Callback } from './callback.js'
import { type ResponseType, readResponseType } from './response-types.js'

export interface AuthorizeRequest extends Callback {
  readonly responseType: ResponseType
  readonly scopes: Scopes
  readonly pkce: CodeRequest['pkce']
  readonly nonce: string | undefined
  readonly prompt: readonly string[]
  readonly maxAge: number | undefined
  readonly loginHint: string | undefined
  readonly uiLocales: readonly string[]
  readonly acrValues: readonly string[]
  /** The value of `tenant:` in `acr_values`. */
  readonly tenant: string | undefined
  readonly organizationId: string | undefined
  /** The value of `idp:` in `acr_values`, if that provider exists and the client accepts it. */
  readonly idp: string | undefined
  /** The thumbprint of the DPoP key that must redeem the code (RFC 9449 §10). */
  readonly dpopKey: string | undefined
  /** The user named by `id_token_hint`. The client accepts nobody else. */
  readonly expectedSubject: string | undefined
}

type Dependencies = Needs<'registry' | 'clients' | 'keys' | 'settings' | 'providers'>

/** Parses and validates an authorize request (RFC 6749 §4.1.1, OIDC Core §3.1.2.2). */
export async function readAuthorizeRequest(
  services: Dependencies,
  callback: Callback,
  params: Params,
  { signed, pushed }: { readonly signed: boolean | undefined; readonly pushed: boolean },
): Promise<AuthorizeRequest> {
  params.requireNoRepeats()
  if (callback.client.requireRequestObject && !signed)
    throw invalidRequest('this client must send a signed request object')
  if (callback.client.requirePushedAuthorization && !pushed)
    throw invalidRequest('this client must push its requests')
  const responseType = readResponseType(callback.client, params)
  const pkce = responseType.code ? readChallenge(callback.client, params) : undefined
  const scopes = readScopes(services, callback, responseType, params)
  const nonce = params.optional('nonce')
  // The nonce protects an ID token that passes through the browser (OIDC Core §3.2.2.1, §3.3.2.1).
  if (!nonce && responseType.idToken) throw invalidRequest('nonce is missing')
  return {
    ...callback,
    state: params.optional('state'),
    responseType,
    scopes,
    pkce,
    nonce,
    prompt: readPrompt(params),
    maxAge: readMaxAge(params),
    loginHint: params.optional('login_hint'),
    uiLocales: params.words('ui_locales'),
    acrValues: readAcrValues(callback.client, params),
    tenant: tenantIn(params),
    organizationId: requestedOrganization(services, { client: callback.client, params }),
    idp: await readProvider(services, callback, params),
    dpopKey: params.optional('dpop_jkt'),
    expectedSubject: await readExpectedSubject(services, callback, params),
  }
}

function readScopes(
  services: Dependencies,
  { client }: Callback,
  responseType: ResponseType,
  params: Params,
): Scopes {
  if (client.selfRegistered)
    return scopesThatFit(services, client, params.words('scope'), params.all('resource'))
  // OIDC Core §11: without a code there can be no refresh token.
  const names = askedScopes(services, client, params).filter(
    (name) => responseType.code || name !== offlineAccess,
  )
  const isOpenId = names.includes('openid')
  if (!isOpenId && (responseType.idToken || (responseType.code && responseType.token)))
    throw invalidRequest('this response_type needs the scope openid')

  const scopes = requireScopes(services.registry(), client, names)
  requireOpenIdForIdentity(scopes)
  if (!responseType.code && !responseType.token && scopes.api.length > 0)
    throw invalidScope('API scopes need an access token')
  if (!responseType.code && !responseType.idToken && scopes.identity.length > 0)
    throw invalidScope('identity scopes need an id token')
  return requireResources(scopes, params.all('resource'))
}

/** An MCP client may name only the API that it wants. It then asks for all of its scopes there. */
function askedScopes(services: Dependencies, client: Client, params: Params): string[] {
  const asked = params.words('scope')
  if (params.has('resource') && asked.every((name) => name === offlineAccess))
    return [...defaultScopes(services, client, params.all('resource')).api.map(({ name }) => name), ...asked]
  params.required('scope')
  return asked
}

/** Where users have organizations, an account is a user in one of them. The chooser also leads to the sign-in page. */
export const selectsOrganization = ({ prompt, client, organizationId }: Choosing): boolean =>
  prompt.includes('select_account') &&
  (client.organization ?? 'none') !== 'none' &&
  (organizationId ?? client.organizationId) === undefined

/** Whether the request leaves the organization to its user. */
export const offersChoice = (request: Choosing): boolean =>
  selectsOrganization(request) ||
  (request.client.organization === 'required' && request.organizationId === undefined)

type Choosing = Pick<AuthorizeRequest, 'prompt' | 'client' | 'organizationId'>

export const tenantIn = (params: Params): string | undefined =>
  params
    .words('acr_values')
    .find((value) => /^tenant:./.test(value))
    ?.slice('tenant:'.length)

/** Returns the provider that `idp:` in `acr_values` names. It may be an organization's, which no page lists. */
export async function requestedProvider(
  { providers }: Needs<'providers'>,
  client: Client,
  params: Params,
): Promise<string | undefined> {
  const named = params
    .words('acr_values')
    .flatMap((value) => (value.startsWith('idp:') ? value.slice(4) : []))
  const offered = (await providers.list()).map(({ name }) => name)
  const [first] = named
  const found = first === undefined ? undefined : await providers.find(first)
  return [...offered, ...(found?.connection?.isLive ? [found.name] : [])].find(
    (name) => named.includes(name) && acceptsProvider(client, name),
  )
}

async function readProvider(
  services: Dependencies,
  { client }: Callback,
  params: Params,
): Promise<string | undefined> {
  if (!params.has('acr_values')) return undefined
  const directories = directoriesOf(services.settings).map(({ name }) => name)
  const withPassword = [
    ...directories.filter((name) => acceptsProvider(client, name)),
    ...(client.enableLocalLogin ? ['local'] : []),
  ]
  return (
    (await requestedProvider(services, client, params)) ??
    withPassword.find((name) => params.words('acr_values').includes(`idp:${name}`))
  )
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

async function readExpectedSubject(services: Dependencies, { client }: Callback, params: Params) {
  const token = params.optional('id_token_hint')
  if (token === undefined) return undefined
  const hint = await readIdTokenHint(services, token)
  if (hint?.client.clientId !== client.clientId)
    throw invalidRequest('id_token_hint was not issued here to this client')
  return hint.subject
}

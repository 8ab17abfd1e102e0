import { parse as parseYaml } from 'yaml'
import { mismatch } from '../../../../guard/tokens/access-token.js'
import { basePrincipal, type Claims } from '../../../../guard/tokens/claim-mapping.js'
import {
  authorize,
  type Decision,
  type Explanation,
  explain,
  type Policy,
  policyFrom,
} from '../../../../policy/index.js'
import { isIssuedApiKey } from '../../../../wire/api-key.js'
import { messageOf } from '../../../../wire/error-message.js'
import { isPlainObject } from '../../../config/problems/draft.js'
import { at, ConfigError } from '../../../config/problems/problem.js'
import { issuerNameOf, issuerNamesOf } from '../../../core/issuer-name.js'
import { parseShallowJson } from '../../../core/shallow-json.js'
import { introspectApiKey } from '../../../identity/api-keys/introspection.js'
import { baseNameOf } from '../../../identity/resources/parameterized.js'
import type { Needs } from '../../../identity/services.js'
import { checkAccessTokenAndUser } from '../../../oauth/tokens/verify.js'

type Dependencies = Needs<'keys' | 'settings' | 'clock' | 'registry' | 'clients' | 'revocations' | 'store'>

export interface DiagnosisRequest {
  /** A JWT, a reference token or an API key, with or without the scheme of its header. */
  readonly token: string
  /** The API that the token was sent to. */
  readonly audience?: string | undefined
  /** A policy, written as YAML or JSON. */
  readonly policy?: string | undefined
  /** An index into `gateway.routes`. That route supplies the audience and the policy. */
  readonly route?: number | undefined
  /** What the policy's `field` and `owner` rules look at. */
  readonly record?: unknown
}

interface TokenReading {
  readonly kind: 'JWT' | 'reference token' | 'API key'
  readonly header?: Claims | undefined
  /** If the token has a fault, these claims are unverified. */
  readonly claims: Claims | undefined
  /** Why the token is refused before any policy is asked. */
  readonly fault: string | undefined
}

export interface Diagnosis extends TokenReading {
  /** Reasons why an API may refuse the token even though it is valid. */
  readonly cautions: readonly string[]
  /** What the policy says of the claims, whether or not the token has a fault. */
  readonly decision: (Pick<Decision, 'outcome' | 'reasons'> & { readonly rules: Explanation }) | undefined
}

const ofSelfRegistered = 'Its client registered itself, and is not one of yours.'

const refused = (field: string, message: string) => new ConfigError([at([field], message)])

/** Judges a credential as an API would. It changes nothing, and its errors never quote the token. */
export async function diagnoseToken(services: Dependencies, request: DiagnosisRequest): Promise<Diagnosis> {
  const token = request.token.replace(/^\s*(?:authorization:\s*)?(?:bearer|dpop)\s/i, '').replace(/\s/g, '')
  const { token: longest } = services.settings.limits
  if (token === '') throw refused('token', 'paste a token or an API key')
  if (token.length > longest) throw refused('token', `is longer than ${longest} characters (limits.token)`)
  const { audience, policy } = audienceAndPolicyOf(services, request)

  const reading = await (isIssuedApiKey(token) ? readApiKey : readToken)(services, token, audience)
  const { kind, claims } = reading
  const client = reading.fault ? undefined : await services.clients.find(String(claims?.client_id ?? ''))
  const principal = claims && basePrincipal(claims, {}, kind === 'API key' ? 'apiKey' : 'bearer')
  const decision = principal && policy && (await authorize(principal, policy, request.record))
  return {
    ...reading,
    cautions: [...cautionsAbout(services, reading), ...(client?.selfRegistered ? [ofSelfRegistered] : [])],
    decision: decision && { outcome: decision.outcome, reasons: decision.reasons, rules: explain(decision) },
  }
}

function* cautionsAbout({ settings }: Dependencies, { kind, claims, fault }: TokenReading): Iterable<string> {
  if (claims?.cnf) yield 'It is bound to a key, so it works only with a DPoP proof or a certificate.'
  if (kind === 'JWT' && !fault && claims?.iss !== issuerNameOf(settings))
    yield 'It is from before tokens.issuerName was set, so an API that expects that name refuses it.'
}

function audienceAndPolicyOf(
  { settings, clock }: Dependencies,
  { audience, policy, route: index }: DiagnosisRequest,
): { audience: string | undefined; policy: Policy | undefined } {
  if (index !== undefined) {
    const route = settings.gateway?.routes[index]
    if (!route) throw refused('route', 'the gateway has no such route')
    if (policy || audience) throw refused('route', 'brings its own API and policy. Leave those two empty')
    return { audience: route.audience, policy: policyFrom(route.policy ?? 'authenticated', { clock }) }
  }
  try {
    return {
      audience,
      policy: policy ? policyFrom(parseYaml(policy, { logLevel: 'error' }), { clock }) : undefined,
    }
  } catch (error) {
    throw refused('policy', messageOf(error).replace(/:?\n.*/s, ''))
  }
}

function partOf(token: string, index: number): Claims | undefined {
  try {
    const part = parseShallowJson(Buffer.from(token.split('.')[index] ?? '', 'base64url').toString())
    return isPlainObject(part) ? part : undefined
  } catch {
    return undefined
  }
}

async function readToken(
  services: Dependencies,
  token: string,
  audience: string | undefined,
): Promise<TokenReading> {
  const isJwt = token.includes('.')
  const check = await checkAccessTokenAndUser(services, token)
  const claims = isJwt ? partOf(token, 1) : await services.store.accessTokens.findReference(token)
  const read = {
    kind: isJwt ? 'JWT' : 'reference token',
    header: isJwt ? partOf(token, 0) : undefined,
    claims,
  } as const
  if (!check.valid)
    return { ...read, fault: inPlainWords(services, check.reason, isJwt ? claims : undefined) }

  const isForAnother = audience !== undefined && !check.audiences.includes(audience)
  return { ...read, fault: isForAnother ? mismatch('audience', check.claims.aud, [audience]) : undefined }
}

const plainWords = {
  ERR_JWKS_NO_MATCHING_KEY: 'it is not signed with a key that this server publishes',
  ERR_JWS_SIGNATURE_VERIFICATION_FAILED: 'its signature is wrong: it was changed or cut short',
  ERR_JWT_CLAIM_VALIDATION_FAILED: 'it is not valid yet, or one of its times is not a number',
  ERR_JWS_INVALID: 'it is not a well-formed JWT',
  'reference token unknown': 'no access token has this value. It may have ended, or be a refresh token',
}

/** `signed` holds a JWT's claims. A reference token's issuer is never checked, because only this server stores it. */
function inPlainWords({ settings }: Dependencies, reason: string, signed: Claims | undefined): string {
  const names = issuerNamesOf(settings)
  if (signed && !names.some((name) => name === signed.iss)) return mismatch('issuer', signed.iss, names)
  const known = Object.entries(plainWords).find(([code]) => reason.endsWith(code))
  return known?.[1] ?? reason.replace(/^token refused: /, '')
}

async function readApiKey(
  services: Dependencies,
  key: string,
  audience: string | undefined,
): Promise<TokenReading> {
  const { store, registry } = services
  const invalid = (fault: string) => ({ kind: 'API key', claims: undefined, fault }) as const
  const stored = await store.apiKeys.findByKey(key)
  if (!stored) return invalid('API key unknown')
  const api = [...registry().apiResources.values()].find(({ name, scopes }) =>
    audience === undefined
      ? stored.scopes.some((scope) => scopes.includes(baseNameOf(registry(), scope)))
      : name === audience,
  )
  if (!api) return invalid('no enabled API resource takes this key')

  const found = await introspectApiKey(services, api, key, { isUse: false })
  return typeof found === 'string'
    ? invalid(found)
    : { kind: 'API key', claims: { ...found }, fault: undefined }
}

import { createHash, randomUUID } from 'node:crypto'
import { REVOCATION_CLAIMS } from '../wire/revocation-feed.js'
import { type Claims, type Issuer, TOKEN_SECONDS, wordsIn } from './issuer.js'
import { OAuthError } from './replies.js'
import { afterStepUp, claimsIn, type TestUser } from './users.js'

/** What a user has allowed a client. */
interface Grant {
  readonly user: Claims
  readonly scope: string
  /** The claims that revocations are compared with. */
  readonly ties: { readonly client_id: string; readonly gid: string } & Claims
}

export interface GrantRequest {
  readonly clientId: string
  readonly params: URLSearchParams
  /** The thumbprint of the key in the request's DPoP proof. */
  readonly jkt: string | undefined
}

/** These describe one token, so they do not pass into userinfo or into a token that is exchanged for it. */
const TOKEN_CLAIMS = ['iss', 'aud', 'exp', 'iat', 'nbf', 'jti', 'client_id', 'scope', 'cnf', 'gid', 'uver']

export const userClaimsIn = (claims: Claims): Claims =>
  Object.fromEntries(Object.entries(claims).filter(([name]) => !TOKEN_CLAIMS.includes(name)))

const sha256 = (value: string): Buffer => createHash('sha256').update(value).digest()

export type Grants = ReturnType<typeof createGrants>

/** The token endpoint. Any client may use any grant and scope, but codes, PKCE and revocations are checked. */
export function createGrants(issuer: Issuer, currentUser: () => TestUser | undefined) {
  const { revocations } = issuer
  const codes = new Map<string, { readonly grant: Grant; readonly asked: URLSearchParams }>()
  const refreshTokens = new Map<string, Grant>()

  const inOrganizations = new Set<Grant>()

  /** Gives `undefined` if the request names an organization that the user is no member of. */
  function grantFor(user: TestUser, clientId: string, params: URLSearchParams): Grant | undefined {
    const claims = claimsIn(params.get('organization'), user)
    if (!claims) return undefined
    const grant = {
      user: { sid: randomUUID(), auth_time: issuer.now(), ...claims },
      scope: params.get('scope') ?? '',
      ties: { sub: user.sub, uver: revocations.versionOf(user.sub), client_id: clientId, gid: randomUUID() },
    }
    if (claims.org_id !== undefined) inOrganizations.add(grant)
    return grant
  }

  const idTokenFor = ({ user, ties }: Grant, claims: Claims) =>
    issuer.idToken({ ...user, aud: ties.client_id, ...claims })

  async function accessResponse({ clientId, params, jkt }: GrantRequest, scope: string, claims: Claims = {}) {
    const audiences = [...params.getAll('resource'), ...params.getAll('audience')]
    const access_token = await issuer.accessToken({
      ...claims,
      client_id: clientId,
      scope,
      ...(audiences.length > 0 && { aud: audiences }),
      ...(jkt && { cnf: { jkt } }),
    })
    return { access_token, token_type: jkt ? 'DPoP' : 'Bearer', expires_in: TOKEN_SECONDS, scope }
  }

  async function userResponse(request: GrantRequest, grant: Grant, nonce?: string | null) {
    if (grant.ties.client_id !== request.clientId) throw invalidGrant('it was issued to another client')
    if (revocations.covers(grant.ties)) throw invalidGrant('it has been revoked')
    const scopes = wordsIn(grant.scope)
    const refresh_token = scopes.includes('offline_access') ? randomUUID() : undefined
    if (refresh_token) refreshTokens.set(refresh_token, grant)
    return {
      ...(await accessResponse(request, grant.scope, { ...grant.user, ...grant.ties })),
      refresh_token,
      id_token: scopes.includes('openid') ? await idTokenFor(grant, nonce ? { nonce } : {}) : undefined,
      [REVOCATION_CLAIMS]: request.params.has(REVOCATION_CLAIMS) ? grant.ties : undefined,
    }
  }

  const types: Record<string, (request: GrantRequest) => Promise<object>> = {
    client_credentials: (request) => accessResponse(request, request.params.get('scope') ?? ''),

    authorization_code(request) {
      const { params } = request
      const { grant, asked } = spend(codes, params.get('code'))
      if (params.get('redirect_uri') !== asked.get('redirect_uri')) throw invalidGrant('redirect_uri differs')
      const challenge = sha256(params.get('code_verifier') ?? '').toString('base64url')
      if ((asked.get('code_challenge') ?? challenge) !== challenge)
        throw invalidGrant('code_verifier is wrong')
      return userResponse(request, grant, asked.get('nonce'))
    },

    refresh_token: (request) =>
      userResponse(request, spend(refreshTokens, request.params.get('refresh_token'))),

    password(request) {
      const sub = request.params.get('username')
      if (!sub) throw new OAuthError('invalid_request', 'username is missing')
      const user = currentUser()
      const grant = grantFor(user?.sub === sub ? user : { sub }, request.clientId, request.params)
      if (!grant) throw invalidGrant('the user is no member of that organization')
      return userResponse(request, grant)
    },

    async 'urn:ietf:params:oauth:grant-type:token-exchange'(request) {
      const { params, clientId } = request
      const subject = issuer.activeClaimsOf(params.get('subject_token') ?? '')
      if (!subject) throw invalidGrant('subject_token is not active')
      const scope = params.get('scope') ?? wordsIn(subject.scope).join(' ')
      return {
        ...(await accessResponse(request, scope, { ...userClaimsIn(subject), act: { client_id: clientId } })),
        issued_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      }
    },
  }

  return {
    types: Object.keys(types),

    /** Gives the fields of the answer to an authorization request. */
    async authorize(user: TestUser, asked: URLSearchParams): Promise<Record<string, string>> {
      const proved = afterStepUp(user, asked, issuer.now())
      if (!proved) return { error: 'unmet_authentication_requirements' }
      const [code, grant] = [randomUUID(), grantFor(proved, asked.get('client_id') ?? '', asked)]
      if (!grant) return { error: 'access_denied' }
      codes.set(code, { grant, asked })
      if (asked.get('response_type') === 'code') return { code }
      // OpenID Connect Core §3.3.2.11: `c_hash` is the left half of the code's hash.
      const c_hash = sha256(code).subarray(0, 16).toString('base64url')
      return { code, id_token: await idTokenFor(grant, { nonce: asked.get('nonce'), c_hash }) }
    },

    redeem(request: GrantRequest): Promise<object> {
      const type = request.params.get('grant_type') ?? ''
      const answer = Object.hasOwn(types, type) ? types[type] : undefined
      if (answer) return answer(request)
      throw new OAuthError('unsupported_grant_type', `the grants are ${Object.keys(types).join(', ')}`)
    },

    /** Revokes an access token, or the grant of a refresh token. It says whether the token is known. */
    revoke(token: string): boolean {
      const [grant, claims] = [refreshTokens.get(token), issuer.claimsOf(token)]
      if (grant) revocations.add({ kind: 'grant', id: grant.ties.gid })
      if (claims) revocations.add({ kind: 'token', id: String(claims.jti) })
      return (grant ?? claims) !== undefined
    },

    /** Revokes the grants and tokens that a user has in one organization. */
    revokeMember(sub: string, organization: unknown): void {
      const isTheirs = (claims: Claims) => claims.sub === sub && claims.org_id === organization
      for (const grant of inOrganizations) {
        if (!isTheirs(grant.user)) continue
        revocations.add({ kind: 'grant', id: grant.ties.gid })
        inOrganizations.delete(grant)
      }
      // A token from `authority.token` or from an exchange has no grant.
      for (const claims of issuer.allClaims()) {
        if (isTheirs(claims) && !revocations.covers(claims))
          revocations.add({ kind: 'token', id: String(claims.jti) })
      }
    },
  }
}

const invalidGrant = (why: string) => new OAuthError('invalid_grant', why)

function spend<Value>(issued: Map<string, Value>, secret: string | null): Value {
  const value = issued.get(secret ?? '')
  if (value === undefined) throw invalidGrant('it is unknown, or has been used')
  issued.delete(secret ?? '')
  return value
}

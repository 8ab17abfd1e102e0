import { anonymous, type Principal } from '../../policy/index.js'
import type { RequestView } from './request-view.js'

/** The caller in the form that the MCP SDKs expect. `principalOf` gives its principal. */
export interface AuthInfo {
  /** The access token, or `''` for another kind of credential. It is not enumerable, so logs leave it out. */
  token: string
  /** The id of the client that is calling. */
  clientId: string
  /** The caller has these scopes. */
  scopes: string[]
  /** When the token expires, in seconds since 1970. */
  expiresAt?: number
  /** The API's URL, as it was configured. */
  resource?: URL
  /** The URL of the API's metadata document. */
  resourceMetadataUrl?: string
  /** Holds the principal. Read it with `principalOf`. */
  extra?: Record<string, unknown>
}

/** One URL of the API, as it was configured (RFC 9728 §1.2). */
export interface ResourceIdentifier {
  readonly resource: string
  readonly metadataUrl: string
}

/** An API that publishes metadata about itself. */
export interface ProtectedResource {
  readonly metadataPaths: readonly string[]
  readonly origins: readonly string[]
  /** Chooses among the configured URLs. Nothing from the request is ever put into one. */
  identifierFor(request: RequestView): ResourceIdentifier
}

/** JSON cannot hold a symbol, so claims that other middleware has put into `req.auth` never pass for a principal. */
const PRINCIPAL = Symbol.for('postern.principal')

export function toAuthInfo(principal: Principal, token: string, identifier: ResourceIdentifier): AuthInfo {
  const { exp } = principal.claims
  const authInfo = {
    token,
    clientId: principal.clientId ?? '',
    scopes: [...principal.scopes],
    ...(typeof exp === 'number' && { expiresAt: exp }),
    resource: new URL(identifier.resource),
    resourceMetadataUrl: identifier.metadataUrl,
    extra: { [PRINCIPAL]: principal },
  }
  return Object.defineProperty(authInfo, 'token', { enumerable: false })
}

/**
 * Gives the caller of an MCP tool, from the `authInfo` that the SDK passes to its handler. That is
 * `context.http?.authInfo`, or `extra.authInfo` in version 1 of the SDK. The caller is `anonymous` unless a guard
 * made that `authInfo`.
 *
 * @example
 * await enforce(principalOf(context.http?.authInfo), owner('authorId'), note)
 */
export function principalOf(authInfo: { readonly extra?: object | undefined } | undefined): Principal {
  return Reflect.get(Object(authInfo?.extra), PRINCIPAL) ?? anonymous
}

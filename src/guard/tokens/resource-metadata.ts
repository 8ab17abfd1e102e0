import { scopeToken } from '../../policy/core/rules.js'
import { clientAlgorithms } from '../../wire/dpop.js'
import { checkOptions, isRecord, listOf, type OptionRule, optional, text } from '../../wire/options.js'
import { isSecureUrl, secureBaseUrl, withoutTrailingSlash } from '../../wire/secure-url.js'
import type { ProtectedResource } from '../core/protected-resource.js'
import type { Reply } from '../core/reply.js'
import { pathOf, type RequestView } from '../core/request-view.js'
import type { DpopOptions } from './dpop-proof.js'

/**
 * What an API says about itself to clients that know only its URL (RFC 9728 §2). `bearer` and `introspection` take
 * this, or `true`, as `resourceMetadata`.
 *
 * Each `audience` that is a URL gets a document, which any web page may read. The guard also exposes
 * `WWW-Authenticate` to pages. An audience with no path accepts tokens that name it with or without a final slash.
 * `queryTokenPaths` is an error beside this option, because MCP forbids tokens in a URL.
 */
export interface ResourceMetadataOptions {
  /**
   * The scopes that a client asks for at first. It is told of any others when it needs them, together with those
   * that its token already has. `offline_access` is an error here.
   */
  readonly scopes?: readonly string[] | undefined
  /** The API's name, for people. */
  readonly name?: string | undefined
  /** The URL of the API's documentation. */
  readonly documentation?: string | undefined
  /**
   * The issuers at which a client can get a token, spelt exactly as they name themselves. Default: `issuer`, or else
   * `authority`.
   */
  readonly authorizationServers?: readonly string[] | undefined
}

/** The options of `bearer` and `introspection` that the metadata depends on. */
interface SchemeOptions {
  readonly resourceMetadata?: ResourceMetadataOptions | boolean | undefined
  readonly audience?: string | readonly string[] | undefined
  readonly authority?: string | undefined
  readonly issuer?: string | undefined
  readonly queryTokenPaths?: readonly string[] | undefined
  readonly dpop?: DpopOptions | undefined
  readonly allowHttp?: boolean | undefined
}

export interface PublishedResource extends ProtectedResource {
  readonly scopes: readonly string[]
  /** The configured audiences, followed by the other spellings of those that are URLs. */
  readonly audiences: string[]
  serve(request: RequestView): Promise<Reply> | undefined
}

const WELL_KNOWN = '/.well-known/oauth-protected-resource'

export const resourceMetadataRule: OptionRule = optional({
  expected: "true, or an object such as { scopes: ['notes.read'] }",
  accepts: (value) => typeof value === 'boolean' || isRecord(value),
})

/** MCP keeps `offline_access` out of metadata and challenges, because no API needs its caller to have a refresh token. */
export const isResourceScope = (value: unknown): boolean =>
  typeof value === 'string' && scopeToken.test(value) && value !== 'offline_access'

/** Reads the option `resourceMetadata`. Each audience that is a URL gets a document of its own. */
export function publishedResource(owner: string, options: SchemeOptions): PublishedResource | undefined {
  if (!options.resourceMetadata) return undefined
  const wrong = (problem: string) => new TypeError(`${owner}: "resourceMetadata" ${problem}`)
  const given = options.resourceMetadata === true ? {} : options.resourceMetadata
  const baseUrl = secureBaseUrl(options.allowHttp)
  checkOptions(`${owner}: resourceMetadata`, given, {
    scopes: optional(
      listOf({ expected: 'one scope other than offline_access', accepts: isResourceScope }, 0),
    ),
    name: optional(text),
    documentation: optional({
      expected: 'an https URL',
      accepts: (url) => isSecureUrl(url, options.allowHttp),
    }),
    authorizationServers: optional(listOf(baseUrl)),
  })
  if (options.queryTokenPaths?.length) {
    throw wrong('does not go with "queryTokenPaths", because MCP forbids tokens in a URL')
  }
  const issuers = given.authorizationServers ?? [options.issuer ?? options.authority]
  if (!issuers.every(baseUrl.accepts)) {
    throw wrong('needs "authorizationServers", because the issuer is not given as a URL that clients can use')
  }

  const audiences = [options.audience ?? []].flat()
  // A URL parser escapes a quote in a path, but not in a host, where it would end a challenge's parameter.
  const urls = audiences.filter((name) => baseUrl.accepts(name) && !new URL(name).host.includes('"'))
  const scopes = [...(given.scopes ?? [])]
  const documents = urls.map((resource) => ({
    ...locate(resource),
    body: JSON.stringify({
      resource,
      authorization_servers: issuers,
      // RFC 9728 §3.2: an empty list is left out.
      scopes_supported: scopes.length > 0 ? scopes : undefined,
      bearer_methods_supported: ['header'],
      resource_name: given.name,
      resource_documentation: given.documentation,
      dpop_signing_alg_values_supported: options.dpop?.algorithms ?? clientAlgorithms,
      dpop_bound_access_tokens_required: options.dpop?.required || undefined,
    }),
  }))
  const [first] = documents
  if (!first) {
    throw wrong(
      `needs an "audience" that is the URL which clients call, such as https://api.example.com/mcp. It must be ${baseUrl.expected}`,
    )
  }
  const longestFirst = documents.toSorted((one, other) => other.path.length - one.path.length)

  return {
    scopes,
    audiences: [...new Set([...audiences, ...documents.flatMap(({ spellings }) => spellings)])],
    origins: documents.map(({ origin }) => origin),
    metadataPaths: [...new Set(documents.flatMap(({ metadataPaths }) => metadataPaths))],
    identifierFor(request) {
      const sent = `${pathOf(request)}/`
      return (
        forHost(
          request,
          longestFirst.filter(({ path }) => sent.startsWith(`${path}/`)),
        ) ?? first
      )
    },
    serve(request) {
      if (!request.url.startsWith(WELL_KNOWN)) return undefined
      const sent = pathOf(request)
      const found = forHost(
        request,
        documents.filter(({ metadataPaths }) => metadataPaths.includes(sent)),
      )
      return found && Promise.resolve(metadataReply(request, found.body))
    },
  }
}

/**
 * RFC 9728 §3.1 puts the well-known name between the host and the path. So the root form is served only for a URL with
 * no path: a client must discard a document that names any other there (§3.3).
 */
function locate(resource: string) {
  const { origin, host, pathname, href } = new URL(resource)
  const metadataPath = WELL_KNOWN + (pathname === '/' ? '' : pathname)
  const bare = withoutTrailingSlash(metadataPath)
  return {
    resource,
    origin,
    host,
    path: withoutTrailingSlash(pathname),
    metadataUrl: origin + metadataPath,
    // Clients differ on whether they keep a last slash.
    metadataPaths: [bare, `${bare}/`],
    // RFC 3986 §6.2.3: an empty path equals `/`, and clients send either.
    spellings: pathname === '/' ? [origin, href] : [href],
  }
}

/** An API may have one path on several hosts. Behind a proxy that changes `Host`, the first of them is used. */
function forHost<Found extends { readonly host: string }>(request: RequestView, found: readonly Found[]) {
  return found.find(({ host }) => request.origin?.endsWith(`//${host}`)) ?? found[0]
}

/** The document is public, so any page may read it. MCP clients add a header of their own, which needs a preflight. */
function metadataReply({ method }: RequestView, body: string): Reply {
  const anyOrigin = ['access-control-allow-origin', '*'] as const
  const allowed = ['allow', 'GET, HEAD, OPTIONS'] as const
  if (method === 'OPTIONS') {
    return { status: 204, headers: [anyOrigin, allowed, ['access-control-allow-headers', '*']] }
  }
  if (method !== 'GET' && method !== 'HEAD') return { status: 405, headers: [anyOrigin, allowed] }
  return {
    status: 200,
    headers: [anyOrigin, ['content-type', 'application/json'], ['cache-control', 'max-age=300']],
    ...(method === 'GET' && { body }),
  }
}

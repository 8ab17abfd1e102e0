import { anonymous, type Principal } from '../../../policy/index.js'
import { ALGORITHMS } from '../../../wire/algorithms.js'
import { FetchFailure } from '../../../wire/fetch-json.js'
import {
  ASSERTION_HEADER,
  ASSERTION_TYPE,
  type AssertedRequest,
  assertionAudience,
  callerIn,
} from '../../../wire/gateway-assertion.js'
import { checkOptions, flag, optional, text, wholeNumber } from '../../../wire/options.js'
import { requireNode } from '../../../wire/runtime/node.js'
import { problem } from '../../core/reply.js'
import { pathOf, type RequestView } from '../../core/request-view.js'
import { type Authentication, absent, type Refused, type Scheme } from '../../core/scheme.js'
import { refusalsFor, refuse } from '../../services/callers.js'
import { digestFault } from '../../services/signature-input.js'
import { headerFault, mismatch, quote, readJwt, verifyJwt } from '../../tokens/access-token.js'
import { unavailable } from '../../tokens/token-caller.js'
import { createTokenIssuer, type IssuerOptions, issuerRules } from '../../tokens/token-issuer.js'
import { type TokenOptions, tokenOptionRules, tokenSettings } from '../../tokens/token-options.js'

export interface GatewayOptions
  extends Omit<IssuerOptions, 'entra'>,
    Pick<TokenOptions, 'clockTolerance' | 'timeoutMs' | 'allowHttp' | 'onFetch' | 'clock'> {
  /** The `audience` of this service's routes at the gateway. */
  readonly audience: string
  /** Set this if a proxy rewrites paths. Otherwise an assertion is valid only for the path that was checked. */
  readonly anyPath?: boolean | undefined
  /** The body of a signed request is held in memory to be checked. A larger one gets 413. Default: 1 MiB. */
  readonly maxBodyBytes?: number | undefined
}

const TOO_LARGE = 'content_too_large'

/**
 * Accepts the assertion that postern's gateway check adds to a request, and yields the principal that the gateway
 * saw, including its `scheme`. Give `authority`, or `issuer` with `keys`. `bearer` refuses such an assertion.
 *
 * An assertion lasts 30 seconds by default, and whoever sees it can repeat its method and path until then.
 *
 * To verify one in another language, read the JWT in `X-Postern-Assertion`, and use the server's published keys.
 * Demand `typ: gateway+jwt` and `aud: urn:postern:gateway:<audience>`. The claim `request` holds the `method` and
 * `path`, and `caller` holds the principal. When a request comes within 1 KiB of `gateway.maxHeaderBytes`,
 * `caller_deflated` replaces `caller`. It is the same JSON, compressed with raw DEFLATE (RFC 1951), in base64url.
 *
 * @example
 * const guard = createGuard({ schemes: [gateway({ authority: 'https://id.example.com', audience: 'products' })] })
 */
export function gateway(options: GatewayOptions): Scheme {
  requireNode('gateway')
  checkGatewayOptions(options)
  const { anyPath = false, maxBodyBytes = 1024 * 1024 } = options
  const settings = tokenSettings('gateway', options)
  const issuer = createTokenIssuer('gateway', options, { ...settings, refreshSeconds: 300 })
  const rules = { ...settings, audiences: [assertionAudience(options.audience)], algorithms: ALGORITHMS }

  async function verify(assertion: string, request: RequestView): Promise<Authentication> {
    const unverified = readJwt(assertion)
    if (!unverified) return refuse('the assertion is not a signed JWT')
    const { typ, kid } = unverified.header
    if (typ !== ASSERTION_TYPE) return refuse(mismatch('type', typ, [ASSERTION_TYPE]))
    if (!issuer.keysFor(unverified.claims))
      return refuse(mismatch('issuer', unverified.claims.iss, [issuer.name]))
    const unfit = headerFault(unverified, ALGORITHMS)
    if (unfit) return refuse(unfit)

    const keys = await issuer.keys.lookFor(typeof kid === 'string' ? kid : undefined)
    const verified = await verifyJwt(assertion, keys, rules)
    if (verified.state === 'refused') return verified

    // The cast is safe, because the issuer signed these claims.
    const asserted = verified.claims.request as AssertedRequest
    const principal: Principal = { ...anonymous, ...callerIn(verified.claims) }
    return (await requestFault(asserted, request)) ?? { state: 'authenticated', principal }
  }

  async function requestFault(asserted: AssertedRequest, request: RequestView): Promise<Refused | undefined> {
    const { method, path, body } = asserted
    if (method !== request.method || (!anyPath && path !== pathOf(request))) {
      return refuse(
        `the assertion is for ${method} ${quote(path)}. If the proxy rewrites paths, set "anyPath"`,
      )
    }
    return body && bodyFault(body.digest, request, maxBodyBytes)
  }

  const { challenge, forbid } = refusalsFor('Gateway')
  return {
    name: 'gateway',
    ownIssuer: issuer.name,
    authenticate(request) {
      const assertion = request.header(ASSERTION_HEADER)
      // Some proxies pass the header on empty for an anonymous caller.
      if (!assertion) return absent
      return verify(assertion, request).catch((error) => {
        if (error instanceof FetchFailure) return unavailable(error.message)
        throw error
      })
    },
    challenge: (request, error) => (error === TOO_LARGE ? problem(413) : challenge(request)),
    forbid,
    ready: async () => (await issuer.keys.lookFor(undefined)).ids.size > 0,
    close: settings.close,
  }
}

/** The gateway verified the signature over the digest, but never saw the body. This compares the two. */
async function bodyFault(digest: string | undefined, request: RequestView, limit: number) {
  try {
    const body = await request.bytes(limit)
    if (!body) return { ...refuse(`the body is larger than maxBodyBytes, ${limit}`), error: TOO_LARGE }
    const fault = digestFault(digest, body)
    return fault ? refuse(fault) : undefined
  } catch (error) {
    if (request.signal.aborted) return refuse('the caller went away before the body had arrived')
    throw error
  }
}

function checkGatewayOptions(options: GatewayOptions): void {
  const { entra: _, ...keySources } = issuerRules(options?.allowHttp)
  const { clockTolerance, timeoutMs, allowHttp, onFetch, clock } = tokenOptionRules(options?.allowHttp)
  checkOptions('gateway', options, {
    ...keySources,
    audience: text,
    anyPath: optional(flag),
    maxBodyBytes: optional(wholeNumber('bytes', 0, 256 * 1024 * 1024)),
    clockTolerance,
    timeoutMs,
    allowHttp,
    onFetch,
    clock,
  })
}

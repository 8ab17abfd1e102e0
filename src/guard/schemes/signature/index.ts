import { macOf, signatureBase } from '../../../wire/message-signature.js'
import { checkOptions, flag, listOf, oneOrMany, optional, wholeNumber } from '../../../wire/options.js'
import { builtin, requireNode } from '../../../wire/runtime/node.js'
import { secureBaseUrl } from '../../../wire/secure-url.js'
import { headerName, type SecretEncoding, secretEncoding } from '../../../wire/service-credentials.js'
import { problem } from '../../core/reply.js'
import { pathOf, type RequestView } from '../../core/request-view.js'
import { type Authentication, absent, type Refused, type Scheme } from '../../core/scheme.js'
import { followSecrets, type HeldSecrets, type SecretHolder, secrets } from '../../services/caller-secrets.js'
import {
  admit,
  type CallerOptions,
  callerOptionRules,
  listCallers,
  refusalsFor,
  refuse,
} from '../../services/callers.js'
import {
  digestFault,
  readSignature,
  type UnverifiedSignature,
  uncovered,
} from '../../services/signature-input.js'
import { createReplayCheck, type ReplayOptions, replayOptionRules } from '../../services/single-use.js'
import { quote } from '../../tokens/access-token.js'

interface Signer extends SecretHolder {
  /** Use `base64` if the secrets must be decoded to get the key. Default: `utf8`. */
  readonly encoding?: SecretEncoding | undefined
}

export interface SignatureOptions extends CallerOptions<Signer>, ReplayOptions {
  /**
   * The public URL that callers use, or each of them. A signature must name its origin, whatever `Host` and
   * forwarded headers say. A proxy must leave the path and query as they are.
   */
  readonly baseUrl: string | readonly string[]
  /**
   * More headers that the signature must cover when a request has them. Give the caller the same list. The body's
   * headers are always required.
   */
  readonly headers?: readonly string[] | undefined
  /** How many seconds `created` may lie from now, either way. It can be at most 900. Default: 60. */
  readonly windowSeconds?: number | undefined
  /** The body is held in memory to be checked. A larger one gets 413. Default: 1 MiB. */
  readonly maxBodyBytes?: number | undefined
  /** Permits a plain http `baseUrl` on hosts other than loopback. */
  readonly allowHttp?: boolean | undefined
}

const TOO_LARGE = 'content_too_large'

/**
 * Accepts requests that a caller has signed with its own secret, by HMAC-SHA256 (RFC 9421). A signature works only
 * once. Put the guard before any body parser, because it checks the body's bytes as they arrived. The handler can
 * still read them. The client's `signature` reads a streamed body into memory to sign it.
 *
 * Each entry of `callers` has `secrets`, as for `sharedSecret`. Add `encoding: 'base64'` if they must be decoded to
 * get the key.
 *
 * A caller in another language follows these rules:
 *
 * - It sets `keyid` to its name, and sets `created`. It should add a `nonce`, or the second of two equal requests in
 *   one second counts as a replay.
 * - It covers `@method`, and either `@target-uri` or all of `@authority`, `@path` and any `@query`. The RFC's own
 *   HMAC example is refused, because it covers neither method nor path.
 * - It covers those of `content-digest`, `content-type` and `content-encoding` that it sends.
 * - With a body, it sends a `Content-Digest` by `sha-256` or `sha-512` (RFC 9530).
 *
 * @example
 * signature({ baseUrl: 'https://products.example.com', callers: { orders: { secrets: ordersSecret } } })
 */
export function signature(options: SignatureOptions): Scheme {
  requireNode('signature')
  checkSignatureOptions(options)
  const { name = 'signature', windowSeconds = 60, maxBodyBytes = 1024 * 1024, clock = Date.now } = options
  const origins = [options.baseUrl].flat().map((url) => new URL(url).origin)
  const headers = (options.headers ?? []).map((header) => header.toLowerCase())
  const spend = createReplayCheck('signature', 'signature', options, clock)

  const callers = listCallers('signature', options.callers, { secrets, encoding: secretEncoding })
  const signers = followSecrets(
    'signature',
    callers,
    clock,
    (held) => new Map(held.map((each) => [each.caller.name, each])),
  )

  async function verify(request: RequestView): Promise<Authentication> {
    const unverified = readSignature(request, signers())
    if (unverified.state === 'refused') return unverified
    const { caller } = unverified.signer

    const expiresAt = Math.min(unverified.created + windowSeconds, unverified.expires) * 1000
    const fault = macFault(request, unverified, origins) ?? timeFault(unverified.created, expiresAt)
    if (fault) return refuse(`${caller.name}'s signature ${fault}`)

    const missing = uncovered(request, unverified.covers, headers)
    if (missing.length > 0) return refuse(`${caller.name}'s signature does not cover ${missing.join(', ')}`)

    // The body is read last, so that neither a stranger nor a replay can make the process buffer one.
    const replayed = await spend(caller.name, unverified.mac.toString('hex'), expiresAt)
    return replayed ?? (await checkBody(request, maxBodyBytes)) ?? admit(name, caller)
  }

  function timeFault(created: number, expiresAt: number): string | undefined {
    if (clock() >= expiresAt) return 'has expired; check the clocks'
    return created - windowSeconds > clock() / 1000 ? 'was made in the future; check the clocks' : undefined
  }

  const { challenge, forbid } = refusalsFor('Signature')
  return {
    name,
    authenticate: (request) =>
      (request.header('signature-input') ?? request.header('signature')) === undefined
        ? absent
        : verify(request),
    challenge: (request, error) => (error === TOO_LARGE ? problem(413) : challenge(request)),
    forbid,
  }
}

function checkSignatureOptions(options: SignatureOptions): void {
  checkOptions('signature', options, {
    ...callerOptionRules,
    ...replayOptionRules,
    baseUrl: oneOrMany(secureBaseUrl(options?.allowHttp)),
    headers: optional(listOf(headerName, 0)),
    windowSeconds: optional(wholeNumber('seconds', 1, 900)),
    maxBodyBytes: optional(wholeNumber('bytes', 0, 256 * 1024 * 1024)),
    allowHttp: optional(flag),
  })
}

/** Verifies the MAC (RFC 9421 §3.2, steps 7 and 8). */
function macFault(
  request: RequestView,
  { signer, input, mac }: UnverifiedSignature<HeldSecrets>,
  origins: readonly string[],
): string | undefined {
  const { method, url: target } = request
  const headers = Object.fromEntries(request.headers())
  let bases: string[]
  try {
    bases = origins.map((origin) => signatureBase({ method, origin, target, headers }, input))
  } catch (error) {
    return `covers what the request lacks: ${quote(error instanceof Error ? error.message : undefined)}`
  }

  const expected = bases.flatMap((base) => signer.secrets.map((secret) => macOf(secret, base)))
  if (
    expected.some((each) => each.length === mac.length && builtin('node:crypto').timingSafeEqual(each, mac))
  )
    return undefined
  return `is wrong for ${method} ${quote(pathOf(request))} at ${origins.join(' or ')}`
}

async function checkBody(request: RequestView, limit: number): Promise<Refused | undefined> {
  let body: Uint8Array | undefined
  try {
    body = await request.bytes(limit)
  } catch (error) {
    if (!request.signal.aborted) throw error
    return refuse('the caller went away before the body had arrived')
  }
  if (!body) return { ...refuse(`the body is larger than maxBodyBytes, ${limit}`), error: TOO_LARGE }

  const fault = digestFault(request.header('content-digest'), body)
  return fault ? refuse(fault) : undefined
}

// The package's main file requires `crypto`, which fails in a bundle of ES modules.
import { createSignatureBase, formatSignatureBase } from 'http-message-signatures/lib/httpbis/index.js'
import { type InnerList, serializeDictionary, serializeInnerList, serializeItem } from 'structured-headers'
import { builtin } from './runtime/node.js'

export const SIGNATURE_ALGORITHM = 'hmac-sha256'

/** The digest algorithms that RFC 9530 §5 does not deprecate. */
export const DIGEST_ALGORITHMS = ['sha-256', 'sha-512']

/** These headers decide how a body is read, so a signature must cover each one that the request has. */
export const BODY_HEADERS = ['content-digest', 'content-type', 'content-encoding']

export interface SignedMessage {
  readonly method: string
  readonly origin: string
  /** The path and query, as they are on the wire. */
  readonly target: string
  readonly headers: Record<string, string>
}

/**
 * Builds the text that is signed (RFC 9421 §2.5). `input` lists the covered components and the signature's
 * parameters. It throws if the message lacks a component.
 */
export function signatureBase({ method, origin, target, headers }: SignedMessage, input: InnerList): string {
  const [, path = '', query = ''] = /^([^?]*)(.*)$/s.exec(target) ?? []
  // The library would take these from a normalised URL, but the app's router sees the URL as it was sent.
  const asSent = new Map([
    ['@path', [path]],
    ['@query', [query || '?']],
    ['@request-target', [target]],
  ])
  const lines = createSignatureBase(
    {
      fields: input[0].map((item) => serializeItem(item)),
      componentParser: (name) => asSent.get(name) ?? null,
    },
    { method, url: origin + target, headers },
  )
  return formatSignatureBase([...lines, ['"@signature-params"', [serializeInnerList(input)]]])
}

/** Computes an `hmac-sha256` signature (RFC 9421 §3.3.3). */
export const macOf = (secret: Uint8Array, base: string): Buffer =>
  builtin('node:crypto').createHmac('sha256', secret).update(base).digest()

export const digestOf = (algorithm: string, body: Uint8Array): Buffer =>
  builtin('node:crypto').createHash(algorithm.replace('-', '')).update(body).digest()

interface Signer {
  readonly keyid: string
  readonly secret: Uint8Array
  readonly now: number
  /** Further headers that the signature covers if the request has them. */
  readonly covers: readonly string[]
}

/** Returns the headers that sign a request (RFC 9421 §3.1) and give its body's digest (RFC 9530 §2). */
export function signatureHeaders(
  message: SignedMessage,
  body: Uint8Array | undefined,
  { keyid, secret, now, covers }: Signer,
): Record<string, string> {
  const digest = body && { 'content-digest': `sha-256=:${digestOf('sha-256', body).toString('base64')}:` }
  const headers = { ...message.headers, ...digest }
  const fields = [...new Set([...BODY_HEADERS, ...covers])].filter((name) => Object.hasOwn(headers, name))

  const components = ['@method', '@scheme', '@authority', '@path', '@query', ...fields]
  const parameters = {
    created: Math.floor(now / 1000),
    nonce: crypto.randomUUID(),
    keyid,
    alg: SIGNATURE_ALGORITHM,
  }
  const input: InnerList = [components.map((name) => [name, new Map()]), new Map(Object.entries(parameters))]

  const mac = macOf(secret, signatureBase({ ...message, headers }, input))
  return {
    ...digest,
    'signature-input': serializeDictionary(new Map([['sig', input]])),
    signature: `sig=:${mac.toString('base64')}:`,
  }
}

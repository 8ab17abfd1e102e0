import { type Dictionary, type InnerList, isInnerList, parseDictionary } from 'structured-headers'
import {
  BODY_HEADERS,
  DIGEST_ALGORITHMS,
  digestOf,
  SIGNATURE_ALGORITHM,
} from '../../wire/message-signature.js'
import type { RequestView } from '../core/request-view.js'
import type { Refused } from '../core/scheme.js'
import { quote } from '../tokens/access-token.js'
import { refuse } from './callers.js'

const MAX_HEADER_LENGTH = 4096

/** A parsed signature. Nothing in it is verified yet. */
export interface UnverifiedSignature<Signer> {
  readonly state: 'unverified'
  readonly signer: Signer
  readonly input: InnerList
  readonly mac: Buffer
  /** The components that the signature covers in full. */
  readonly covers: ReadonlySet<unknown>
  /** `created` and `expires` are in seconds since 1970. */
  readonly created: number
  readonly expires: number
}

/** Parses the signature (RFC 9421 §3.2, steps 1 to 6). Those by other keys, such as a proxy's, are ignored (§4.3). */
export function readSignature<Signer>(
  request: RequestView,
  signers: ReadonlyMap<unknown, Signer>,
): UnverifiedSignature<Signer> | Refused {
  const inputs = dictionaryIn(request.header('signature-input'))
  const signatures = dictionaryIn(request.header('signature'))
  if (!inputs || !signatures) return refuse('Signature or Signature-Input is missing, malformed or too long')

  const keyIds = [...inputs.values()].map(([, parameters]) => parameters.get('keyid'))
  const [own, ...more] = [...inputs].flatMap(([label, input], index) => {
    const signer = signers.get(keyIds[index])
    return signer ? { label, input, signer } : []
  })
  if (!own) return refuse(`keyid is ${quote(keyIds[0])}, which is no caller's name`)
  // With two signatures, the request could be replayed after removing the first.
  if (more.length > 0) return refuse('the request has several signatures by callers')

  const { label, input, signer } = own
  const [mac] = signatures.get(label) ?? []
  if (!isInnerList(input) || !(mac instanceof ArrayBuffer)) return refuse('the signature is malformed')

  const [components, parameters] = input
  const {
    alg = SIGNATURE_ALGORITHM,
    created,
    expires = Number.MAX_SAFE_INTEGER,
  } = Object.fromEntries(parameters)
  if (alg !== SIGNATURE_ALGORITHM) return refuse(`algorithm is ${quote(alg)}, not ${SIGNATURE_ALGORITHM}`)
  if (!isInteger(created) || !isInteger(expires)) {
    return refuse('the signature lacks "created", or has a time that is not a whole number')
  }

  // A parameter such as "key" narrows a component to a part of it (§2.1.2).
  const covers = new Set(components.filter(([, narrowing]) => narrowing.size === 0).map(([name]) => name))
  return { state: 'unverified', signer, input, mac: Buffer.from(mac), covers, created, expires }
}

/** Lists the required components that are not signed, and so could be changed in transit (RFC 9421 §7.2.1). */
export function uncovered(
  request: RequestView,
  covers: ReadonlySet<unknown>,
  headers: readonly string[],
): string[] {
  const path = request.url.includes('?') ? ['@path', '@query'] : ['@path']
  const target = covers.has('@request-target') ? ['@authority'] : ['@authority', ...path]
  const present = [...BODY_HEADERS, ...headers].filter((name) => request.header(name) !== undefined)
  return ['@method', ...(covers.has('@target-uri') ? [] : target), ...present].filter(
    (name) => !covers.has(name),
  )
}

/** Checks `Content-Digest` against the bytes as they were received (RFC 9530 §2). */
export function digestFault(header: string | undefined, body: Uint8Array): string | undefined {
  if (header === undefined)
    return body.length > 0 ? 'the request has a body, but no Content-Digest' : undefined

  const digests = [...(dictionaryIn(header) ?? [])].filter(([algorithm]) =>
    DIGEST_ALGORITHMS.includes(algorithm),
  )
  if (digests.length === 0) return `Content-Digest holds neither ${DIGEST_ALGORITHMS.join(' nor ')}`

  const allMatch = digests.every(
    ([algorithm, [digest]]) =>
      digest instanceof ArrayBuffer && digestOf(algorithm, body).equals(Buffer.from(digest)),
  )
  return allMatch ? undefined : 'the body does not match its Content-Digest'
}

const isInteger = (value: unknown): value is number => Number.isInteger(value)

function dictionaryIn(header: string | undefined): Dictionary | undefined {
  try {
    return header && header.length <= MAX_HEADER_LENGTH ? parseDictionary(header) : undefined
  } catch {
    return undefined
  }
}

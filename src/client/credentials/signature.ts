import { followFiles, type TextOrFile, textOrFile } from '../../wire/followed-files.js'
import { signatureHeaders } from '../../wire/message-signature.js'
import { callback, checkOptions, listOf, optional } from '../../wire/options.js'
import { requireNode } from '../../wire/runtime/node.js'
import {
  callerName,
  firstSecretIn,
  headerName,
  type SecretEncoding,
  secretEncoding,
} from '../../wire/service-credentials.js'
import type { Credential } from '../core/credential.js'
import { bodyBytes } from '../core/outgoing-request.js'

export interface SignatureOptions {
  /** This service's name among the receiver's `callers`. */
  readonly caller: string
  /** This caller's secret, of at least 32 bytes. From a file, the first line is used. */
  readonly secret: TextOrFile
  /** Use `base64` if the secret must be decoded to get the key. Default: `utf8`. */
  readonly encoding?: SecretEncoding | undefined
  /** More headers to sign when a request has them. The body's headers are always signed. */
  readonly headers?: readonly string[] | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

/**
 * Signs each request's method, URL and body (RFC 9421), for a guard's `signature`. The secret is never sent.
 *
 * @example
 * createClient({ baseUrl, auth: signature({ caller: 'orders', secret: { file: '/run/secrets/orders' } }) })
 */
export function signature(options: SignatureOptions): Credential {
  requireNode('signature')
  checkOptions('signature', options, {
    caller: callerName,
    secret: textOrFile('a secret'),
    encoding: secretEncoding,
    headers: optional(listOf(headerName, 0)),
    clock: optional(callback),
  })
  const { caller, encoding, clock = Date.now } = options
  const covers = (options.headers ?? []).map((header) => header.toLowerCase())
  const secret = followFiles('signature', clock, (read) =>
    firstSecretIn('signature: "secret"', read(options.secret), encoding),
  )

  return {
    signsBody: true,
    async prove(request) {
      const { method, url } = request
      const message = {
        method,
        origin: url.origin,
        target: url.pathname + url.search,
        headers: Object.fromEntries(request.headers),
      }
      const body = await bodyBytes(request)
      return {
        headers: signatureHeaders(message, body, { keyid: caller, secret: secret(), now: clock(), covers }),
      }
    },
  }
}

import { checkOptions, optional } from '../../../wire/options.js'
import { builtin, requireNode } from '../../../wire/runtime/node.js'
import { headerName, SECRET_HEADER } from '../../../wire/service-credentials.js'
import { absent, type Scheme } from '../../core/scheme.js'
import { followSecrets, type SecretHolder, secrets } from '../../services/caller-secrets.js'
import {
  admit,
  type CallerOptions,
  callerOptionRules,
  listCallers,
  refusalsFor,
  refuse,
} from '../../services/callers.js'

export interface SharedSecretOptions extends CallerOptions<SecretHolder> {
  /** Callers send their secret in this header. Default: `X-Service-Secret`. */
  readonly header?: string | undefined
}

/** All hashes have the same length, so comparing them does not reveal a secret's length. */
const hashOf = (secret: string | Buffer) =>
  builtin('node:crypto').createHash('sha256').update(secret).digest()

/**
 * Identifies each caller by its own secret, which it sends in a header.
 *
 * Each entry of `callers` has `secrets`, which is a secret, a `{ file }` with one secret per line, or a list of
 * those. A secret must have at least 32 bytes.
 *
 * @example
 * sharedSecret({ callers: { orders: { secrets: { file: '/run/secrets/orders' }, scopes: ['products.read'] } } })
 */
export function sharedSecret(options: SharedSecretOptions): Scheme {
  requireNode('sharedSecret')
  checkOptions('sharedSecret', options, { ...callerOptionRules, header: optional(headerName) })
  const { name = 'sharedSecret', clock = Date.now } = options
  const header = options.header?.toLowerCase() ?? SECRET_HEADER

  const { timingSafeEqual } = builtin('node:crypto')
  const callers = listCallers('sharedSecret', options.callers, { secrets })
  const known = followSecrets('sharedSecret', callers, clock, (held) =>
    held.flatMap(({ caller, secrets }) =>
      secrets.map((each) => ({ hash: hashOf(each), found: admit(name, caller) })),
    ),
  )

  return {
    name,
    authenticate(request) {
      const presented = request.header(header)
      if (presented === undefined) return absent
      const hash = hashOf(presented)
      const match = known().find((each) => timingSafeEqual(each.hash, hash))
      return match?.found ?? refuse(`the secret in ${header} is no caller's`)
    },
    ...refusalsFor(`SharedSecret header="${header}"`),
  }
}

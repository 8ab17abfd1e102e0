import { followFiles, type TextOrFile, textOrFile } from '../../wire/followed-files.js'
import { callback, checkOptions, optional } from '../../wire/options.js'
import { requireNode } from '../../wire/runtime/node.js'
import { firstSecretIn, headerName, SECRET_HEADER } from '../../wire/service-credentials.js'
import type { Credential } from '../core/credential.js'

export interface SharedSecretOptions {
  /** This caller's secret, of at least 32 characters. From a file, the first line is used. */
  readonly secret: TextOrFile
  /** Default: `X-Service-Secret`. */
  readonly header?: string | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

/**
 * Sends a secret in a header, for a guard's `sharedSecret`.
 *
 * @example
 * createClient({ baseUrl, auth: sharedSecret({ secret: { file: '/run/secrets/orders' } }) })
 */
export function sharedSecret(options: SharedSecretOptions): Credential {
  requireNode('sharedSecret')
  checkOptions('sharedSecret', options, {
    secret: textOrFile('a secret'),
    header: optional(headerName),
    clock: optional(callback),
  })
  const { header = SECRET_HEADER, clock = Date.now } = options
  const secret = followFiles('sharedSecret', clock, (read) =>
    firstSecretIn('sharedSecret: "secret"', read(options.secret)),
  )

  return { prove: async () => ({ headers: { [header]: secret().toString() } }) }
}

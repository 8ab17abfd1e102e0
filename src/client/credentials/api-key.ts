import { API_KEY_HEADER, apiKeyText } from '../../wire/api-key.js'
import { followFiles, type TextOrFile, textOrFile } from '../../wire/followed-files.js'
import { callback, checkOptions, optional } from '../../wire/options.js'
import { headerName } from '../../wire/service-credentials.js'
import type { Credential } from '../core/credential.js'

export interface ApiKeyOptions {
  /** The key, or the file that holds it. A changed file is read again without a restart. */
  readonly key: TextOrFile
  /** Default: `X-API-Key`. */
  readonly header?: string | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

const keyText = apiKeyText(1)

/**
 * Sends an API key in a header.
 *
 * @example
 * createClient({ baseUrl, auth: apiKey({ key: { file: '/run/secrets/products-key' } }) })
 */
export function apiKey(options: ApiKeyOptions): Credential {
  checkOptions('apiKey', options, {
    key: textOrFile('a key'),
    header: optional(headerName),
    clock: optional(callback),
  })
  const { header = API_KEY_HEADER, clock = Date.now } = options
  const currentKey = followFiles('apiKey', clock, (read) => {
    const key = read(options.key).trim()
    if (!keyText.accepts(key)) throw new TypeError(`apiKey: "key" must be ${keyText.expected}`)
    return key
  })

  return { prove: async () => ({ headers: { [header]: currentKey() } }) }
}

import type { OptionRule } from './options.js'

export const API_KEY_HEADER = 'X-API-Key'

/**
 * The `token_type_hint` for introspecting an API key. The response has the same value as its `token_type`.
 */
export const API_KEY_TYPE = 'api_key'

/** The prefix lets a secret scanner spot a key, and the id lets whoever finds one revoke it. */
export const spellApiKey = (id: string, secret: string): string => `postern_${id}_${secret}`

/** Whether the key has the format of the keys that postern issues. */
export const isIssuedApiKey = (key: string): boolean => /^postern_[\da-f]{16}_[\da-f]{64}$/.test(key)

export const apiKeyText = (least: number): OptionRule => ({
  expected: `${least} to 512 visible ASCII characters, with no space or line break`,
  accepts: (value) => typeof value === 'string' && value.length >= least && /^[!-~]{1,512}$/.test(value),
})

/** The `client_id` claim for an API key that does not belong to a client. */
export const clientIdOfKey = (name: string): string => `api-key:${name}`

import { withoutFileMarks } from '../../wire/file-text.js'
import { optional, text } from '../../wire/options.js'
import { sha256 } from '../../wire/sha256.js'
import { tokenEndpoint } from '../tokens/endpoint.js'
import { checkTokenOptions } from '../tokens/options.js'
import { isInvalidGrant } from '../tokens/token-response.js'
import {
  refresh,
  type UserCredential,
  type UserTokenOptions,
  userCredential,
  userRules,
} from '../tokens/user-credential.js'

export interface RefreshTokenOptions extends UserTokenOptions {
  /** The first refresh token. Without it, the credential continues the sign-in that `store` holds. */
  readonly refreshToken?: string | undefined
}

/**
 * Gets a user's token with a refresh token (RFC 6749 §6). Rotated tokens are saved in `store`, and take precedence
 * after a restart.
 *
 * @example
 * const auth = refreshToken({ authority, clientId: 'spa', scope, store: webTokenStore(sessionStorage) })
 */
export function refreshToken(options: RefreshTokenOptions): UserCredential {
  checkTokenOptions('refreshToken', options, {
    ...userRules,
    refreshToken: options?.store
      ? optional(text)
      : { ...text, expected: `${text.expected}, unless "store" is given` },
  })
  const first = options.refreshToken && withoutFileMarks(options.refreshToken)
  const endpoint = tokenEndpoint(options)
  let unspent = first

  return userCredential(options, endpoint, {
    account: first === undefined ? undefined : () => sha256(first),

    async start(_renewal, onOverdue) {
      if (unspent === undefined) return undefined
      try {
        const tokens = await refresh(endpoint, unspent, onOverdue)
        unspent = undefined
        return tokens
      } catch (error) {
        if (isInvalidGrant(error)) unspent = undefined
        throw error
      }
    },

    resumed() {
      unspent = undefined
    },

    forget() {
      const forgotten = unspent
      unspent = undefined
      return forgotten
    },
  })
}

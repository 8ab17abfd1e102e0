import { text } from '../../wire/options.js'
import type { ClientError } from '../core/client-error.js'
import { tokenEndpoint } from '../tokens/endpoint.js'
import { checkTokenOptions, scopeOf } from '../tokens/options.js'
import { isInvalidGrant } from '../tokens/token-response.js'
import {
  type UserCredential,
  type UserTokenOptions,
  userCredential,
  userRules,
} from '../tokens/user-credential.js'

/** A refused password is not sent again for this long, or a few calls would lock the user out. */
const REFUSAL_PAUSE_MS = 300_000

export interface PasswordOptions extends UserTokenOptions {
  /** The name that the user signs in with. */
  readonly username: string
  /**
   * It is always checked before stored tokens are used. A refused password is not sent again for 5 minutes, or a few
   * calls would lock the account.
   */
  readonly password: string
}

/**
 * Gets a user's token with their password (RFC 6749 §4.3), for first-party apps that cannot use a browser flow. It
 * renews with a refresh token if it has one, and otherwise with the password.
 *
 * @example
 * const auth = password({ authority, clientId: 'spa', username, password: typed, scope: 'api offline_access' })
 */
export function password(options: PasswordOptions): UserCredential {
  checkTokenOptions('password', options, {
    ...userRules,
    username: text,
    password: { ...text, accepts: (value) => typeof value === 'string' && value !== '' },
  })
  const { password: given, ...settings } = options
  const { username, clock = Date.now } = settings
  const endpoint = tokenEndpoint(settings)
  let secret: string | undefined = given
  let refused: { readonly error: ClientError; readonly until: number } | undefined

  return userCredential(settings, endpoint, {
    account: () => username,
    // The password is checked before stored tokens are used, or any password would pass.
    comesFirst: true,

    async start() {
      if (secret === undefined) return undefined
      if (refused && clock() < refused.until) throw refused.error
      try {
        return await endpoint.request({
          grant_type: 'password',
          username,
          password: secret,
          scope: scopeOf(settings),
        })
      } catch (error) {
        if (isInvalidGrant(error)) refused = { error, until: clock() + REFUSAL_PAUSE_MS }
        throw error
      }
    },

    forget() {
      secret = undefined
      return undefined
    },
  })
}

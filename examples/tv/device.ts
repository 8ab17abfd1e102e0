import { setTimeout as pause } from 'node:timers/promises'
import * as oauth from 'oauth4webapi'

export const tvScope = ['openid', 'profile']

export type Screen =
  | { readonly state: 'idle'; readonly notice?: string }
  | { readonly state: 'waiting'; readonly code: string; readonly url: string; readonly urlWithCode: string }
  | { readonly state: 'signed in'; readonly name: string }

export type Device = ReturnType<typeof createDevice>

/** A device can keep no secret, so it is a public client. */
const client = { client_id: 'tv' }

const notices: Readonly<Record<string, string>> = {
  access_denied: 'The request to sign in was declined.',
  expired_token: 'The code has expired.',
}

/** Signs in a device that has no keyboard (RFC 8628): it shows a code, and polls until someone has answered. */
export function createDevice(authority: string) {
  let screen: Screen = { state: 'idle' }
  let attempt: { readonly stop: AbortController; readonly started: Promise<void> } | undefined

  async function start(signal: AbortSignal): Promise<void> {
    // The demo runs on loopback, without TLS.
    const options = { signal, [oauth.allowInsecureRequests]: true }
    const issuer = new URL(authority)
    const server = await oauth.processDiscoveryResponse(issuer, await oauth.discoveryRequest(issuer, options))
    const asked = await oauth.deviceAuthorizationRequest(
      server,
      client,
      oauth.None(),
      { scope: tvScope.join(' ') },
      options,
    )
    const codes = await oauth.processDeviceAuthorizationResponse(server, client, asked)

    async function pollForTokens() {
      for (let seconds = codes.interval ?? 5; ; ) {
        await pause(seconds * 1000, undefined, { signal })
        const response = await oauth.deviceCodeGrantRequest(
          server,
          client,
          oauth.None(),
          codes.device_code,
          options,
        )
        try {
          return await oauth.processDeviceCodeResponse(server, client, response)
        } catch (error) {
          // §3.5: only these two answers mean that polling goes on.
          if (errorCodeOf(error) === 'slow_down') seconds += 5
          else if (errorCodeOf(error) !== 'authorization_pending') throw error
        }
      }
    }

    async function finish() {
      const { access_token } = await pollForTokens()
      const response = await oauth.userInfoRequest(server, client, access_token, options)
      const user = await oauth.processUserInfoResponse(server, client, oauth.skipSubjectCheck, response)
      screen = { state: 'signed in', name: user.name ?? user.sub }
    }

    const { user_code: code, verification_uri: url, verification_uri_complete: urlWithCode = url } = codes
    screen = { state: 'waiting', code, url, urlWithCode }
    finish().catch((error) => fail(error, signal))
  }

  function fail(error: unknown, signal: AbortSignal) {
    if (signal.aborted) return
    const notice = notices[errorCodeOf(error)]
    if (!notice) console.error(`sign-in failed: ${error}`)
    attempt = undefined
    screen = { state: 'idle', notice: notice ?? 'Signing in did not work.' }
  }

  return {
    screen: () => screen,

    /** Resolves when the screen shows a code. A second press joins the first, so the code stays the same. */
    signIn(): Promise<void> {
      const stop = new AbortController()
      attempt ??= { stop, started: start(stop.signal).catch((error) => fail(error, stop.signal)) }
      return attempt.started
    },

    async reset(): Promise<void> {
      attempt?.stop.abort()
      attempt = undefined
      screen = { state: 'idle' }
    },
  }
}

const errorCodeOf = (error: unknown) => (error instanceof oauth.ResponseBodyError ? error.error : '')

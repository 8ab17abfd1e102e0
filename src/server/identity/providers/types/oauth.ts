import { keyAt, standardProfile } from '../kit/profile.js'
import type { Dialect, DialectContext } from '../kit/provider.js'
import { callApi } from '../kit/requests.js'

/**
 * Plain OAuth cannot tell which app a token was issued to, so this type verifies no token that an app brings.
 */
export function dialect({ settings, send }: DialectContext): Dialect {
  const { authorization = '', token = '', userinfo = '' } = settings.endpoints ?? {}
  return {
    scopes: [],
    endpoints: () => ({ authorization, token }),
    async identify({ accessToken }) {
      const profile = (await callApi(send, userinfo, { accessToken })).object()
      return { ...standardProfile(profile), key: keyAt(profile, settings.subjectField ?? 'id') }
    },
  }
}

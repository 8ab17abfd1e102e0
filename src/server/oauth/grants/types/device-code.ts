import { invalidGrant, OAuthError } from '../../../core/oauth-error.js'
import { issueTokens } from '../../tokens/response.js'
import { type Grant, resumeGrant, withLiveSession } from '../kit/grant.js'

/** RFC 8628 §3.5. */
const pollErrors = {
  unknown: () => invalidGrant('device code unknown or used'),
  'too-soon': () => new OAuthError('slow_down', `wait ${pollInterval} seconds between polls`),
  expired: () => new OAuthError('expired_token', 'the device code has expired'),
  denied: () => new OAuthError('access_denied', 'the user said no'),
  pending: () => new OAuthError('authorization_pending', 'the user has not decided yet'),
}

/** RFC 8628 §3.4: a device polls until its user has decided in a browser elsewhere. */
export const grant: Grant = async (request, services) => {
  const { client, params } = request
  const poll = await services.store.deviceCodes.poll(
    params.required('device_code'),
    client.clientId,
    pollInterval * 1000,
  )
  if (poll.state !== 'approved') throw pollErrors[poll.state]()

  // The user may have approved on a borrowed computer, and signed out of it at once.
  const approved = await withLiveSession(services, poll.grant)
  return issueTokens(services, await resumeGrant(request, services, 'device_code', approved), {})
}

/** A device must wait this many seconds between polls. */
export const pollInterval = 5

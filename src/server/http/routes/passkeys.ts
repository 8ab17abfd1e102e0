import type { PasskeySignInData } from '../../pages/passkey-sign-in.js'
import type { Services } from '../../services.js'
import type { Destination } from '../destination.js'
import type { Visit } from '../page-route.js'

/** What the sign-in page needs to offer a passkey, where one can work. */
export const passkeyOffer = async (
  _visit: Visit,
  _services: Services,
  _destination: Destination,
): Promise<PasskeySignInData | undefined> => undefined

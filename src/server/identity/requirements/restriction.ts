import { isRestricted, isRestrictedTo } from '../sessions/restriction.js'
import { met, type Requirement, refuse } from './requirement.js'

/** A restricted sign-in works only for the clients that it names, and never on the server's own pages. */
export const restriction: Requirement = {
  // A target app may call a service, which then exchanges that app's token to call the next.
  exempt: ['token_exchange'],
  check: ({ authentication, client }) =>
    !isRestricted(authentication) || isRestrictedTo(authentication, client)
      ? met
      : refuse('the hand-off was not for this client'),
}

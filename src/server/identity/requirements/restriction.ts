import { isRestricted, isRestrictedTo } from '../sessions/restriction.js'
import { met, type Requirement, refuse } from './requirement.js'

/** A restricted sign-in is good for the clients that it names, and so for none of the server's own pages. */
export const restriction: Requirement = {
  // A target app may call a service, which then exchanges that app's token to call the next.
  exempt: ['token_exchange'],
  check: ({ authentication, client }) =>
    !isRestricted(authentication) || isRestrictedTo(authentication, client)
      ? met
      : refuse('the hand-off was not for this client'),
}

import { takesOrganizations } from '../../config/client-traits.js'
import { outsideTheProfile } from '../../config/fapi/general.js'
import { isFapi } from '../../config/fapi/requirement.js'
import type { UsedConnection } from '../../store/repositories/sessions.js'
import { usesOrganizations } from '../organizations/enabled.js'
import { unlessSelfRegistered } from '../self-registration/trust.js'
import { isRestricted, isRestrictedTo } from '../sessions/restriction.js'
import {
  met,
  type Requirement,
  type RequirementServices,
  refuse,
  type SignIn,
  type Verdict,
} from './requirement.js'

/**
 * A hand-off works only for the clients that it names, and never on the server's own pages. A sign-in through a
 * connection works only for that connection's organization.
 */
export const restriction: Requirement = {
  // A target app may call a service, which then exchanges that app's token to call the next. It keeps its organization.
  exempt: ['token_exchange'],
  check(signIn, services) {
    const { authentication, client } = signIn
    if (authentication.connection) return withinOrganization(services, signIn, authentication.connection)
    if (isFapi(client) && isRestricted(authentication)) return refuse(outsideTheProfile('a hand-off'))
    return !isRestricted(authentication) || isRestrictedTo(authentication, unlessSelfRegistered(client))
      ? met
      : refuse('the hand-off was not for this client')
  },
}

function withinOrganization(
  services: RequirementServices,
  signIn: SignIn,
  connection: UsedConnection,
): Verdict {
  const { way, client, confinesConnections } = signIn
  if (!usesOrganizations(services))
    return refuse('the sign-in came through a connection, and organizations are off')
  if (way === 'own_page' && !confinesConnections) return refuse('single sign-on does not open this page')
  if (
    [signIn.organizationId, client?.organizationId].some(
      (id) => id !== undefined && id !== connection.organizationId,
    )
  )
    return refuse('single sign-on is good only for its own organization')
  // Such an app shows all that it has of a user, and an older account may have things there that are no business of the organization's.
  if (client && !takesOrganizations(client) && !connection.createdAccount)
    return refuse('this client has no organizations, and the account is older than its single sign-on')
  return met
}

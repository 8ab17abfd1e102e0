import { asksForSecondFactor, roleDemandsSecondFactor, usedSecondFactor } from '../factors/second-factor.js'
import { met, type Requirement, refuse, takeStep } from './requirement.js'

/** A second factor is required if the user has one, or if the client, the request, a role or the organization demands it. */
export const secondFactor: Requirement = {
  // The old server's cookie can arrive at any page. Its session then opens nothing until the factor has been given.
  exempt: ['aspnet_cookie'],
  async check({ user, authentication, client, acrValues = [], membership, organization }, services) {
    if (usedSecondFactor(authentication)) return met
    const isNeeded =
      client?.requireSecondFactor ||
      asksForSecondFactor(acrValues) ||
      roleDemandsSecondFactor(services, user) ||
      // An organization's own provider is where it asks for a second factor.
      (organization && membership?.organization.requireSecondFactor && !authentication.connection) ||
      (!authentication.factorSettled && (await services.store.factors.hasAny(user.id)))
    if (!isNeeded) return met
    if (authentication.connection && !(await services.store.factors.hasAny(user.id)))
      return refuse('a second factor is needed, and single sign-on cannot add one')
    return takeStep('secondFactor', 'a second factor is needed')
  },
}

import { multiFactorAcr, roleDemandsSecondFactor, usedSecondFactor } from '../factors/second-factor.js'
import { met, type Requirement, takeStep } from './requirement.js'

/** A second factor is required if the user has one, or if the client, the request, a role or the organization demands it. */
export const secondFactor: Requirement = {
  // The old server's cookie can arrive at any page. Its session then opens nothing until the factor has been given.
  exempt: ['aspnet_cookie'],
  async check({ user, authentication, client, acrValues = [], membership, organization }, services) {
    if (usedSecondFactor(authentication)) return met
    const isNeeded =
      client?.requireSecondFactor ||
      // RFC 9470 §4. ASP.NET Core apps send the short form.
      acrValues.some((value) => value === multiFactorAcr || value === 'mfa') ||
      roleDemandsSecondFactor(services, user) ||
      (organization && membership?.organization.requireSecondFactor) ||
      (!authentication.factorSettled && (await services.store.factors.hasAny(user.id)))
    return isNeeded ? takeStep('secondFactor', 'a second factor is needed') : met
  },
}

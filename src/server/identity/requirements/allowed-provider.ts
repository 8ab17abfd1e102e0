import { acceptsProvider } from '../clients/accepted-providers.js'
import { isRestrictedTo } from '../sessions/restriction.js'
import { met, type Requirement, refuse } from './requirement.js'

/** As in IdentityServer4, `identityProviderRestrictions` limits external providers, not local sign-in. */
export const allowedProvider: Requirement = {
  check({ authentication, client }) {
    const { idp } = authentication
    // The operator has allowed a hand-off by listing this client as its target.
    if (!client || idp === 'local' || isRestrictedTo(authentication, client)) return met
    return acceptsProvider(client, idp) ? met : refuse('this client does not accept that provider')
  },
}

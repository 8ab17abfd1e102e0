import { isOwner } from '../organizations/roles.js'
import { met, type Requirement } from './requirement.js'
import { signInPages } from './ways-in.js'

/**
 * An organization may require its connection. That binds every member, whatever their email address. Its owners keep
 * their other methods, so that a provider that fails cannot lock out those who would mend it.
 */
export const singleSignOn: Requirement = {
  exempt: [...signInPages, 'own_page'],
  async check({ membership, authentication }, { store }) {
    // The restriction has already refused the connection of another organization.
    if (!membership || authentication.connection || isOwner(membership)) return met
    const connection = await store.connections.liveOf(membership.organization.id)
    if (!connection?.isRequired) return met
    const query = { provider: connection.configName ?? connection.id }
    return {
      outcome: 'step',
      step: 'providerStart',
      query,
      reason: 'the organization requires its single sign-on',
    }
  },
}

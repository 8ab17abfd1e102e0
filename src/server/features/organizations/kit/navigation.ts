import type { RouteName } from '../../../core/urls.js'
import type { Services } from '../../../http/services.js'
import type { Texts } from '../../../platform/i18n/index.js'

interface Section {
  readonly route: RouteName
  label(texts: Texts): string
  /** By default the section is always offered. */
  isOffered?(services: Services): boolean
}

/** What an organization's front page offers to its owners, in this order. */
export const navigation: readonly Section[] = [
  { route: 'organizationMembers', label: (texts) => texts.organizationPages.links.members },
  { route: 'organizationInvitations', label: (texts) => texts.organizationPages.links.invitations },
  { route: 'organizationDomains', label: (texts) => texts.organizationPages.links.domains },
  { route: 'organizationConnections', label: (texts) => texts.organizationPages.links.connections },
  { route: 'organizationScim', label: (texts) => texts.scim.title },
  { route: 'organizationSettings', label: (texts) => texts.organizationPages.links.settings },
  { route: 'organizationAudit', label: (texts) => texts.organizationPages.links.audit },
  { route: 'deleteOrganization', label: (texts) => texts.organizationPages.links.delete },
]

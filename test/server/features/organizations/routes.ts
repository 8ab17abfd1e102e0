/**
 * Every route below /account/organizations and /api/organizations. `open` says who else may use it than an owner:
 * any `member`, or any `user` because it is about no single organization. Each method that changes something has
 * requests that would succeed for an owner. `furnish` makes what the paths name.
 */
export const routeTable = ({ name, ids }) => ({
  organizations: { open: 'user', POST: [{ join: ids.organization }] },
  organization: { open: 'member' },
  organizationSettings: { POST: [{ name: 'Renamed' }] },
  organizationMembers: {},
  organizationMember: { POST: [{ roles: 'owner' }] },
  removeMember: { POST: [{}] },
  handOverOrganization: { POST: [{}] },
  organizationInvitations: {
    POST: [{ email: 'new@example.com' }, { resend: ids.invitation }, { withdraw: ids.invitation }],
  },
  organizationDomains: { POST: [{ domain: 'new.example' }, { check: ids.domainName }, { joining: 'open' }] },
  removeDomain: { POST: [{}] },
  organizationScim: { POST: [{ name: 'Okta' }] },
  organizationScimToken: { POST: [{}, { revoke: 'yes' }] },
  organizationScimGroups: {},
  organizationScimGroup: { POST: [{}] },
  organizationAudit: {},
  leaveOrganization: { open: 'member', POST: [{}] },
  deleteOrganization: { POST: [{ confirmation: name }] },

  apiOrganizations: { open: 'user', POST: [] },
  apiOrganization: {
    open: 'member',
    only: ['GET'],
    PATCH: [{ name: 'Renamed' }, { joinByDomain: true }],
    DELETE: [{}],
  },
  apiJoinOrganization: { open: 'user', POST: [{}] },
  apiLeaveOrganization: { open: 'member', POST: [{}] },
  apiHandOverOrganization: { POST: [{ userId: ids.member }] },
  apiOrganizationMembers: {},
  apiOrganizationMember: { PUT: [{ roles: ['owner'] }], DELETE: [{}] },
  apiOrganizationInvitations: {
    POST: [{ email: 'new-too@example.com', roles: ['owner'], data: { plan: 'pro' } }],
  },
  apiOrganizationInvitation: { DELETE: [{}] },
  apiResendInvitation: { POST: [{}] },
  apiOrganizationDomains: { POST: [{ domain: 'new.example' }] },
  apiOrganizationDomain: { DELETE: [{}] },
  apiVerifyDomain: { POST: [{}] },
  apiScimTokens: { POST: [{ name: 'Okta' }] },
  apiScimToken: { DELETE: [{}] },
  apiRotateScimToken: { POST: [{ overlap: 60 }] },
  apiScimGroups: {},
  apiScimGroup: { PUT: [{ roles: [] }] },
  apiOrganizationAudit: {},
})

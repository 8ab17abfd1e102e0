import { authenticated, scope } from '../../../policy/index.js'
import type { RouteName } from '../../core/urls.js'
import { guardedRoute } from '../../http/api-route.js'
import { userPageRoute } from '../../http/page-route.js'
import type { Method, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import type { ApiHandler } from './kit/owner-api.js'
import type { PageHandler } from './kit/owner-page.js'

const pages = {
  organizations: () => import('./pages/organizations.js'),
  members: () => import('./pages/members.js'),
  invitations: () => import('./pages/invitations.js'),
  domains: () => import('./pages/domains.js'),
  confirmations: () => import('./pages/confirmations.js'),
  audit: () => import('./pages/audit.js'),
  connections: () => import('./connections/pages.js'),
  scim: () => import('./scim/pages.js'),
}

const apis = {
  organizations: () => import('./api/organizations.js'),
  members: () => import('./api/members.js'),
  invitations: () => import('./api/invitations.js'),
  domains: () => import('./api/domains.js'),
  connections: () => import('./connections/api.js'),
  scim: () => import('./scim/api.js'),
}

/** SAML metadata is often longer than other bodies may be. */
const takingMetadata = (route: Route): Route => ({ ...route, bodyLimit: 'samlBody' })

/** The handlers are loaded at their first use, so that a server without organizations does not pay for them. */
export function organizationRoutes(services: Services): Route[] {
  const exists = () => usesOrganizations(services)

  const browserRoute =
    (methods: readonly Method[]) =>
    <Export extends string>(
      name: RouteName,
      load: () => Promise<Record<NoInfer<Export>, PageHandler>>,
      key: Export,
    ) =>
      userPageRoute(services, {
        name,
        exists,
        methods,
        policy: authenticated,
        confinesConnections: true,
        handle: async (context, signedIn) => (await load())[key](context, signedIn, name),
      })
  const page = browserRoute(['GET', 'HEAD'])
  const form = browserRoute(['GET', 'HEAD', 'POST'])

  const api = <Export extends string, Allowed extends Method>(
    name: RouteName,
    methods: readonly Allowed[],
    load: () => Promise<NoInfer<Record<Export, Record<Allowed, ApiHandler>>>>,
    key: Export,
  ) =>
    guardedRoute(services, {
      name,
      exists,
      methods,
      policy: scope('IdentityServerApi'),
      handle: async (request) => (await load())[key][request.method as Allowed](request, services),
    })

  return [
    form('organizations', pages.organizations, 'list'),
    page('organization', pages.organizations, 'overview'),
    form('organizationSettings', pages.organizations, 'settings'),
    page('organizationMembers', pages.members, 'members'),
    form('organizationMember', pages.members, 'member'),
    form('organizationInvitations', pages.invitations, 'invitations'),
    form('organizationDomains', pages.domains, 'domains'),
    form('organizationConnections', pages.connections, 'list'),
    form('organizationConnection', pages.connections, 'connection'),
    takingMetadata(form('connectionProvider', pages.connections, 'provider')),
    form('connectionPeople', pages.connections, 'people'),
    form('turnOffConnection', pages.connections, 'turnOff'),
    form('deleteConnection', pages.connections, 'remove'),
    form('organizationScim', pages.scim, 'overview'),
    form('organizationScimToken', pages.scim, 'token'),
    page('organizationScimGroups', pages.scim, 'groups'),
    form('organizationScimGroup', pages.scim, 'group'),
    page('organizationAudit', pages.audit, 'audit'),
    form('removeMember', pages.confirmations, 'removeMember'),
    form('handOverOrganization', pages.confirmations, 'handOver'),
    form('removeDomain', pages.confirmations, 'removeDomain'),
    form('leaveOrganization', pages.confirmations, 'leave'),
    form('deleteOrganization', pages.confirmations, 'deleteOrganization'),

    api('apiOrganizations', ['GET', 'POST'], apis.organizations, 'organizations'),
    api('apiOrganization', ['GET', 'PATCH', 'DELETE'], apis.organizations, 'organization'),
    api('apiJoinOrganization', ['POST'], apis.organizations, 'join'),
    api('apiLeaveOrganization', ['POST'], apis.organizations, 'leave'),
    api('apiOrganizationAudit', ['GET'], apis.organizations, 'audit'),
    api('apiOrganizationMembers', ['GET'], apis.members, 'members'),
    api('apiOrganizationMember', ['GET', 'PUT', 'DELETE'], apis.members, 'member'),
    api('apiHandOverOrganization', ['POST'], apis.members, 'handOver'),
    api('apiOrganizationInvitations', ['GET', 'POST'], apis.invitations, 'invitations'),
    api('apiOrganizationInvitation', ['DELETE'], apis.invitations, 'invitation'),
    api('apiResendInvitation', ['POST'], apis.invitations, 'resend'),
    api('apiOrganizationDomains', ['GET', 'POST'], apis.domains, 'domains'),
    api('apiOrganizationDomain', ['DELETE'], apis.domains, 'domain'),
    takingMetadata(api('apiOrganizationConnections', ['GET', 'POST'], apis.connections, 'connections')),
    takingMetadata(
      api('apiOrganizationConnection', ['GET', 'PATCH', 'DELETE'], apis.connections, 'connection'),
    ),
    api('apiVerifyDomain', ['POST'], apis.domains, 'verify'),
    api('apiScimTokens', ['GET', 'POST'], apis.scim, 'tokens'),
    api('apiScimToken', ['DELETE'], apis.scim, 'token'),
    api('apiRotateScimToken', ['POST'], apis.scim, 'rotate'),
    api('apiScimGroups', ['GET'], apis.scim, 'groups'),
    api('apiScimGroup', ['PUT'], apis.scim, 'group'),
  ]
}

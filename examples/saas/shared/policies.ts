// The API and the web app import these same values.
import {
  allOf,
  anyOf,
  compare,
  organization,
  organizationPermission,
  owner,
  related,
} from 'postern-sdk/policy'

/** Every rule on a record begins with this, because a permission does not say whose record it is. */
const inOwnOrganization = organization('orgId')

export const createProject = organizationPermission('projects.create')

export const seeProject = allOf(
  inOwnOrganization,
  anyOf(organizationPermission('projects.read'), related('members', owner('userId'))),
)

/** Whoever sees a project sees its invoices. */
export const seeInvoice = related('project', seeProject)

/** A member approves invoices up to the limit on their own membership row. */
export const approveInvoice = related(
  'project',
  allOf(
    inOwnOrganization,
    related('members', allOf(owner('userId'), compare('approvalLimit', '>=', { outer: 'amount' }))),
  ),
)

// The API and the web app import these same values.
import { allOf, compare, owner, related, role } from 'postern-sdk/policy'

export const createProject = role('Manager')

export const seeProject = related('members', owner('userId'))

/** A project's members see its invoices. */
export const seeInvoice = related('project', seeProject)

/** A member approves invoices up to the limit on their own membership row. */
export const approveInvoice = related(
  'project',
  related('members', allOf(owner('userId'), compare('approvalLimit', '>=', { outer: 'amount' }))),
)

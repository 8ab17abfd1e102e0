// The policies of shared/policies.ts, as parts of a query.
import { sql } from 'drizzle-orm'
import { filter, type Principal, toDrizzle } from 'postern-sdk/policy'
import { approveInvoice, seeInvoice, seeProject } from '../shared/policies.js'
import { invoices, members, projects } from './schema.js'

const ofProjects = { table: projects, relations: { members: { table: members, on: { id: 'projectId' } } } }
const ofInvoices = { table: invoices, relations: { project: { ...ofProjects, on: { projectId: 'id' } } } }

export const isVisibleProject = (user: Principal) => toDrizzle(filter(user, seeProject), sql, ofProjects)

export const isVisibleInvoice = (user: Principal) => toDrizzle(filter(user, seeInvoice), sql, ofInvoices)

/** As a column, so that a list can show its buttons without loading any member. */
export const mayApprove = (user: Principal) =>
  toDrizzle(filter(user, approveInvoice), sql, { ...ofInvoices, asColumn: true })

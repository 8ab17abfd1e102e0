import { relations } from 'drizzle-orm'
import { integer, pgTable, primaryKey, text } from 'drizzle-orm/pg-core'

export const projects = pgTable('projects', {
  id: integer().primaryKey().generatedAlwaysAsIdentity(),
  orgId: text('org_id').notNull(),
  name: text().notNull(),
  idempotencyKey: text('idempotency_key').unique(),
})

export const members = pgTable(
  'members',
  {
    projectId: integer('project_id').notNull(),
    userId: text('user_id').notNull(),
    /** A member with no limit approves nothing, because null passes no comparison. */
    approvalLimit: integer('approval_limit'),
  },
  (table) => [primaryKey({ columns: [table.projectId, table.userId] })],
)

export const invoices = pgTable('invoices', {
  id: integer().primaryKey().generatedAlwaysAsIdentity(),
  projectId: integer('project_id').notNull(),
  title: text().notNull(),
  amount: integer().notNull(),
  approvedBy: text('approved_by'),
  idempotencyKey: text('idempotency_key').unique(),
})

export const projectRelations = relations(projects, ({ many }) => ({ members: many(members) }))

export const memberRelations = relations(members, ({ one }) => ({
  project: one(projects, { fields: [members.projectId], references: [projects.id] }),
}))

export const invoiceRelations = relations(invoices, ({ one }) => ({
  project: one(projects, { fields: [invoices.projectId], references: [projects.id] }),
}))

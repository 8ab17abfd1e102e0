import { Body, Controller, ForbiddenException, Get, Headers, Post } from '@nestjs/common'
import { and, eq } from 'drizzle-orm'
import { Allow, AllowedRecord, CurrentPrincipal } from 'postern-sdk/nestjs'
import type { Principal } from 'postern-sdk/policy'
import { createProject, seeProject } from '../shared/policies.js'
import { newInvoice, newProject, type Project, type ProjectWithInvoices } from '../shared/shapes.js'
import { db } from './database.js'
import { idIn, keyOf, parsed } from './input.js'
import { isVisibleInvoice, isVisibleProject, mayApprove } from './queries.js'
import { invoices, members, projects } from './schema.js'

const FOUNDER_LIMIT = 10_000

/** To whoever may not see it, a project looks as if it did not exist. */
const ForViewers = Allow(seeProject, {
  load: ({ params }) =>
    db.query.projects.findFirst({ where: eq(projects.id, idIn(params.id)), with: { members: true } }),
  hide: true,
})

@Controller('projects')
export class ProjectsController {
  @Get()
  async list(@CurrentPrincipal() user: Principal): Promise<Project[]> {
    const { id, name } = projects
    return db.select({ id, name }).from(projects).where(isVisibleProject(user)).orderBy(id)
  }

  @Post()
  @Allow(createProject)
  create(
    @CurrentPrincipal() user: Principal,
    @Body() body: unknown,
    @Headers('idempotency-key') key: unknown,
  ) {
    // The organization comes from the token, and never from the request's body.
    const orgId = user.organization?.id
    if (!orgId) throw new ForbiddenException()
    const values = { ...parsed(newProject, body), orgId, idempotencyKey: keyOf(user, key) }
    return db.transaction(async (tx) => {
      const [project] = await tx
        .insert(projects)
        .values(values)
        .onConflictDoUpdate({
          target: projects.idempotencyKey,
          set: { idempotencyKey: values.idempotencyKey },
        })
        .returning({ id: projects.id })
      if (!project || !user.subject) return tx.rollback()
      const founder = { projectId: project.id, userId: user.subject, approvalLimit: FOUNDER_LIMIT }
      await tx.insert(members).values(founder).onConflictDoNothing()
      return project
    })
  }

  @Get(':id')
  @ForViewers
  async show(
    @CurrentPrincipal() user: Principal,
    @AllowedRecord() project: Project,
  ): Promise<ProjectWithInvoices> {
    const { id, title, amount, approvedBy } = invoices
    const rows = await db
      .select({ id, title, amount, approvedBy, mayApprove: mayApprove(user) })
      .from(invoices)
      .where(and(eq(invoices.projectId, project.id), isVisibleInvoice(user)))
      .orderBy(id)
    return { id: project.id, name: project.name, invoices: rows }
  }

  @Post(':id/invoices')
  @ForViewers
  async addInvoice(
    @CurrentPrincipal() user: Principal,
    @AllowedRecord() project: Project,
    @Body() body: unknown,
    @Headers('idempotency-key') key: unknown,
  ) {
    const idempotencyKey = keyOf(user, key)
    const [invoice] = await db
      .insert(invoices)
      .values({ ...parsed(newInvoice, body), projectId: project.id, idempotencyKey })
      .onConflictDoUpdate({ target: invoices.idempotencyKey, set: { idempotencyKey } })
      .returning({ id: invoices.id })
    return invoice
  }
}

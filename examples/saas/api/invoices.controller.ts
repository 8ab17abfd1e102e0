import { Controller, HttpCode, Put } from '@nestjs/common'
import { and, eq, isNull } from 'drizzle-orm'
import { Allow, AllowedRecord, CurrentPrincipal } from 'postern-sdk/nestjs'
import { enforce, type Principal } from 'postern-sdk/policy'
import { approveInvoice, seeInvoice } from '../shared/policies.js'
import { db } from './database.js'
import { idIn } from './input.js'
import { invoices } from './schema.js'

const findInvoice = async (id: number) =>
  db.query.invoices.findFirst({ where: eq(invoices.id, id), with: { project: { with: { members: true } } } })

type InvoiceWithMembers = NonNullable<Awaited<ReturnType<typeof findInvoice>>>

@Controller('invoices')
export class InvoicesController {
  /** A stranger gets 404, and a member whose limit is too low 403. The first approval stands. */
  @Put(':id/approval')
  @HttpCode(204)
  @Allow(seeInvoice, { load: ({ params }) => findInvoice(idIn(params.id)), hide: true })
  async approve(@CurrentPrincipal() user: Principal, @AllowedRecord() invoice: InvoiceWithMembers) {
    await enforce(user, approveInvoice, invoice)
    await db
      .update(invoices)
      .set({ approvedBy: user.name ?? user.subject })
      .where(and(eq(invoices.id, invoice.id), isNull(invoices.approvedBy)))
  }
}

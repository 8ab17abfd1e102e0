// What the API takes and gives. Amounts are whole euros.
import { z } from 'zod'

const line = z
  .string()
  .trim()
  .min(1)
  .max(80)
  .regex(/^\P{Cc}*$/u)

export const newProject = z.object({ name: line })
export const newInvoice = z.object({ title: line, amount: z.coerce.number().int().min(1).max(1_000_000) })

export interface Project {
  readonly id: number
  readonly name: string
}

export interface Invoice {
  readonly id: number
  readonly title: string
  readonly amount: number
  readonly approvedBy: string | null
  readonly mayApprove: boolean
}

export interface ProjectWithInvoices extends Project {
  readonly invoices: readonly Invoice[]
}

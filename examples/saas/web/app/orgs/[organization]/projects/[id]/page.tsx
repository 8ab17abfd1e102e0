import type { ProjectWithInvoices } from '@shared/shapes'
import { notFound } from 'next/navigation'
import { api, auth } from '@/auth'
import { Approval, InvoiceForm } from '../forms'

const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR', maximumFractionDigits: 0 })

export default async function ProjectPage({ params }: { params: Promise<{ id: string }> }) {
  await auth.enforce()
  const result = await api.get<ProjectWithInvoices>(`/projects/${Number((await params).id)}`)
  if (result.status === 404) notFound()
  if (!result.ok) throw result.error

  const { id, name, invoices } = result.body
  return (
    <>
      <section>
        <h1>{name}</h1>
        {invoices.length === 0 && <p className="note">This project has no invoices yet.</p>}
        <ul>
          {invoices.map((invoice) => (
            <li key={invoice.id}>
              <span className="title">{invoice.title}</span>
              <span className="amount">{euros.format(invoice.amount)}</span>
              <Approval {...invoice} />
            </li>
          ))}
        </ul>
      </section>
      <section>
        <h2>Add an invoice</h2>
        <InvoiceForm formKey={crypto.randomUUID()} project={id} />
      </section>
    </>
  )
}

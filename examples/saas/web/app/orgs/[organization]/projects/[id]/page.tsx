import type { ProjectWithInvoices } from '@shared/shapes'
import { load } from '../../load'
import { Approval, InvoiceForm } from '../forms'

const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR', maximumFractionDigits: 0 })

export default async function ProjectPage({ params }: { params: Promise<{ id: string }> }) {
  const { id, name, invoices } = await load<ProjectWithInvoices>(`/projects/${Number((await params).id)}`)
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

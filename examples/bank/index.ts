import type { Example } from '../demo/example.js'
import { demoUser, webClient } from '../demo/registrations.js'
import { openSqlite } from '../kit/sqlite.js'
import { bankApp, bankScope } from './app.js'
import { layout } from './pages.js'
import { transfersIn } from './transfers.js'

/** A server-rendered app in which roles and ownership decide. Read policies.ts first, then app.ts. */
export const bank: Example = async ({ authority, secret, file, serve, onStop }) => {
  const cleo = demoUser('cleo', 'Cleo Baptiste', ['Customer', 'ActiveCustomer'], secret)
  const dan = demoUser('dan', 'Dan Okafor', ['Customer', 'PendingCustomer'], secret)
  const eve = demoUser('eve', 'Eve Tanaka', ['Teller', 'Customer', 'ActiveCustomer'], secret)

  const transfers = transfersIn(await openSqlite(file('bank.db')))
  if (transfers.isEmpty()) {
    const from = ({ id, claims }: typeof cleo) => ({ customerId: id, customerName: claims.name })
    transfers.add({ ...from(cleo), payee: 'Harbour Lettings', cents: 84_000, status: 'settled' })
    transfers.add({ ...from(dan), payee: 'Opening deposit', cents: 10_000, status: 'pending' })
    transfers.add({ ...from(eve), payee: 'Rowing club', cents: 12_500, status: 'pending' })
    transfers.add({ ...from(cleo), payee: 'City Water', cents: 14_280, status: 'pending' })
  }

  const clientSecret = secret('bank-client')
  const url = await serve((baseUrl) => bankApp({ authority, baseUrl, clientSecret, transfers, onStop }))

  return {
    title: 'Bank',
    url,
    config: {
      clients: [
        webClient({
          clientId: 'bank',
          clientName: layout.name,
          clientSecret,
          baseUrl: url,
          scope: bankScope,
        }),
      ],
      users: [cleo, dan, eve],
    },
  }
}

import { expect, test } from 'vitest'
import { layout, shopPage } from '../../build/examples/shop/pages.js'

test("users' text stays text on the shop's pages", () => {
  const text = '"><img src=x>'
  const product = { id: text, name: text, price: 1 }
  const shop = shopPage({
    claims: { name: text, [text]: [text] },
    products: [product],
    orders: [{ id: 1, customerName: text, product }],
  })
  for (const html of [shop, layout.notice({ title: text, message: text })]) {
    expect(html).toContain('&lt;img src=x')
    expect(html).not.toContain('<img')
  }
})

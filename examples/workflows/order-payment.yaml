title: Ship an order once it is paid
description: Waits under the order's number for its payment, and then tells the warehouse.
gateway_id: example

# A delivery to POST /hooks/order-payment starts nothing: it is the signal "paid" for the order that it names.
# With Stripe, write "verify: stripe", and read the key from the event's metadata.
webhook:
  verify: token
  secret: "@secrets.EXAMPLE_HOOK"
  signal: { name: paid, key: "@ctx.request.body.order" }

input_schema:
  type: object
  properties:
    order: { type: string, description: The order's number, default: A-2001 }
    total: { type: number, description: What it costs, default: 34 }

steps:
  - name: payment
    action: { signalName: paid, key: "@input.order", message: "Order @input.order waits for its payment." }
    outputSchema:
      type: object
      properties: { amount: { type: number } }
      required: [amount]
      examples: [{ amount: 34 }]

  - name: ship
    when: { ref: "@payment.payload.amount", gte: "@input.total" }
    action: { toolName: POST_MESSAGE }
    input: { channel: warehouse, text: "Order @input.order is paid. Ship it." }

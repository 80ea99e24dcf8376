// An invented shop. Customers keep to one of four aisles of twelve products, and every fifth strays once.
UNWIND range(0, 47) AS id
CREATE (product:Product {id: id})
WITH collect(product) AS products
UNWIND range(0, 79) AS id
CREATE (customer:Customer {id: id})
WITH products, customer, id,
  [place IN range(0, 11) WHERE (id * id * 7 + id * place * 13 + place * place * 29) % 101 < 55 | id % 4 * 12 + place] AS usual
UNWIND usual + [stray IN [(id + 1) % 4 * 12 + id % 11] WHERE id % 5 = 0] AS place
WITH customer, products[place] AS product
CREATE (customer)-[:BOUGHT]->(product)

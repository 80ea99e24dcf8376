// An invented bookshop. Readers keep to one of three genres of twelve books, and every sixth book is sold out.
UNWIND range(0, 35) AS id
CREATE (book:Book {id: 'b' + id, stock: id % 6})
WITH collect(book) AS books
UNWIND range(0, 59) AS id
CREATE (reader:Reader {id: 'r' + id})
WITH books, reader, id
UNWIND [place IN range(0, 11) WHERE (id * id * 7 + id * place * 13 + place * place * 29) % 101 < 40] AS place
WITH reader, books[id % 3 * 12 + place] AS book
CREATE (reader)-[:LIKED]->(book)

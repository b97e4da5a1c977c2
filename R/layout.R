# Places the vertices of a graph in the plane, with edges of about unit length. Uses no random
# numbers, and memory linear in the size of a large graph.

# Components up to this size have their stress minimised; larger ones are placed from landmarks.
MOST_STRESS <- 400
LANDMARKS <- 12

# A matrix of the x and y of each vertex.
graph_layout <- function(p, edges) {
  neighbours <- unname(split(c(edges[, 2], edges[, 1]), factor(c(edges), seq_len(p))))
  components <- graph_components(neighbours)
  components <- components[order(-lengths(components))]
  place <- integer(p)
  place[unlist(components)] <- sequence(lengths(components))
  parts <- lapply(components, function(vertices) {
    component_layout(lapply(neighbours[vertices], function(around) place[around]))
  })
  do.call(rbind, pack_layouts(parts))[order(unlist(components)), , drop = FALSE]
}

graph_components <- function(neighbours) {
  label <- integer(length(neighbours))
  for (start in seq_along(neighbours)) {
    front <- if (label[start] == 0) start
    while (length(front) > 0) {
      label[front] <- start
      front <- unique(unlist(neighbours[front]))
      front <- front[label[front] == 0]
    }
  }
  unname(split(seq_along(label), label))
}

# The number of edges from `start` to each vertex of a connected graph.
hops_from <- function(start, neighbours) {
  hops <- rep(NA_real_, length(neighbours))
  front <- start
  level <- 0
  while (length(front) > 0) {
    hops[front] <- level
    level <- level + 1
    front <- unlist(neighbours[front])
    front <- unique.default(front[is.na(hops[front])])
  }
  hops
}

component_layout <- function(neighbours) {
  n <- length(neighbours)
  if (n <= 2) {
    return(cbind(seq_len(n), 0))
  }
  if (all(lengths(neighbours) == n - 1)) {
    angle <- 2 * pi * seq_len(n) / n
    return(sqrt(n) / 3 * cbind(sin(angle), cos(angle)))
  }
  hops <- cbind(hops_from(1, neighbours))
  nearest <- hops[, 1]
  for (landmark in 2:min(n, LANDMARKS)) {
    hops <- cbind(hops, hops_from(which.max(nearest), neighbours))
    nearest <- pmin(nearest, hops[, landmark])
  }
  # Classical scaling from the landmarks, with a spiral that parts vertices at equal distances.
  squares <- scale(hops^2 - rowMeans(hops^2), scale = FALSE)
  axes <- svd(squares, 2, 0)
  xy <- axes$u %*% diag(sqrt(axes$d[1:2]))
  turn <- 2.4 * seq_len(n)
  spiral <- sqrt(seq_len(n) / n) / 3 * cbind(cos(turn), sin(turn))
  xy <- xy * max(hops) / diff(range(xy[, 1])) + spiral
  if (n > MOST_STRESS) {
    return(xy)
  }
  least_stress(xy, vapply(seq_len(n), hops_from, numeric(n), neighbours))
}

# Majorises sum((distance / hops - 1)^2) over the pairs of vertices, and lays the result flat.
least_stress <- function(xy, hops) {
  laplacian <- function(weights) {
    diag(weights) <- 0
    diag(rowSums(weights)) - weights
  }
  inverse <- solve(laplacian(1 / hops^2) + 1)
  for (step in seq_len(min(200, 12000 / nrow(xy)))) {
    distance <- sqrt(outer(xy[, 1], xy[, 1], "-")^2 + outer(xy[, 2], xy[, 2], "-")^2)
    before <- xy
    xy <- inverse %*% (laplacian(1 / (hops * (distance + 1e-9))) %*% xy)
    if (max(abs(xy - before)) < 1e-4) break
  }
  xy %*% svd(xy)$v
}

# Moves the layouts side by side, in rows that make a roughly square page.
pack_layouts <- function(parts) {
  sizes <- vapply(parts, function(xy) c(diff(range(xy[, 1])), diff(range(xy[, 2]))) + 1, c(0, 0))
  width <- max(sizes[1, ], 1.3 * sqrt(sum(sizes[1, ] * sizes[2, ])))
  left <- top <- bottom <- 0
  for (i in seq_along(parts)) {
    if (left + sizes[1, i] > width) {
      left <- 0
      top <- bottom
    }
    xy <- parts[[i]]
    parts[[i]] <- cbind(xy[, 1] - min(xy[, 1]) + left, xy[, 2] - max(xy[, 2]) + top)
    left <- left + sizes[1, i]
    bottom <- min(bottom, top - sizes[2, i])
  }
  parts
}
